#include "qg/output/checkpoint.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "io/files/atomic_file.h"

enum { FIRST_VERSION = 1, FORMAT_VERSION = 2, BYTE_ORDER_MARK = 0x01020304 };
static const char MAGIC[8] = "ICMG-QG";

typedef struct {
    char magic[8];
    uint32_t byte_order, version;
    uint64_t nx, ny, nz, state_bytes;
    run_position position;
    uint32_t fingerprint, state_crc;
    uint64_t header_crc; /* of all that precedes it */
} header;

_Static_assert(sizeof(header) == 112, "the header's layout is the file's format");

typedef struct {
    header head;
    qg_layout layout;
    qg_state_part parts[QG_MOST_STATE_PARTS];
    size_t part_count;
    bool is_gathered;
} checkpoint;

static uint32_t extend_crc(uint32_t crc, const void *bytes, size_t count) {
    return (uint32_t)crc32_z(crc, bytes, count);
}

/* Rounded, since a length may come from a cosine, whose last bit differs between machines. */
static uint32_t add_length(uint32_t crc, double length) {
    const float rounded = (float)length;
    return extend_crc(crc, &rounded, sizeof rounded);
}

static uint32_t fingerprint(const qg_setup *setup, const qg_model *model) {
    const unsigned char periodic = (unsigned char)setup->periodic;
    uint32_t crc = extend_crc(0, &periodic, 1);
    crc = extend_crc(crc, qg_layout_of(model).wet, setup->ny * setup->nx);
    crc = add_length(add_length(crc, setup->dx), setup->dy);
    for (size_t k = 0; k < setup->nz; k++) crc = add_length(crc, setup->dz[k]);
    return crc;
}

static uint32_t header_crc(const header *head) {
    return extend_crc(0, head, offsetof(header, header_crc));
}

static size_t level_bytes(const checkpoint *ours) {
    return sizeof(double) * ours->layout.tiling->nx * ours->layout.tiling->ny;
}

static double *own_level(const checkpoint *ours, const qg_state_part *part, size_t k) {
    const icmg_tile *own = &ours->layout.tiling->own;
    return (double *)part->values + k * own->ny * own->nx;
}

static checkpoint describe(const qg_setup *setup, qg_model *model, uint32_t version) {
    checkpoint ours = {.layout = qg_layout_of(model)};
    ours.part_count =
        qg_state(model, ours.parts) - (version == FIRST_VERSION ? QG_LATER_STATE_PARTS : 0);
    size_t bytes = 0;
    for (const qg_state_part *part = ours.parts; part < ours.parts + ours.part_count; part++)
        bytes += part->shared_bytes ? part->shared_bytes : setup->nz * level_bytes(&ours);
    ours.head = (header){.byte_order = BYTE_ORDER_MARK,
                         .version = version,
                         .nx = setup->nx,
                         .ny = setup->ny,
                         .nz = setup->nz,
                         .state_bytes = bytes,
                         .fingerprint = ranks_is_first() ? fingerprint(setup, model) : 0};
    memcpy(ours.head.magic, MAGIC, sizeof MAGIC);
    return ours;
}

/* The state on its way to or from the file. After an error it still passes between the ranks. */
typedef struct {
    FILE *stream; /* NULL on other ranks */
    uint32_t crc;
    bool has_failed;
    int error_number;
} passage;

static void put(passage *out, const void *bytes, size_t count) {
    if (!out->stream || out->has_failed) return;
    out->crc = extend_crc(out->crc, bytes, count);
    out->has_failed = fwrite(bytes, count, 1, out->stream) != 1;
    out->error_number = errno;
}

static void gather_state(checkpoint *ours, passage *out) {
    for (const qg_state_part *part = ours->parts; part < ours->parts + ours->part_count; part++) {
        if (part->shared_bytes) put(out, part->values, part->shared_bytes);
        for (size_t k = 0; k < ours->head.nz && !part->shared_bytes; k++) {
            qg_gather_level(&ours->layout, own_level(ours, part, k));
            put(out, ours->layout.whole_level, level_bytes(ours));
        }
    }
    ours->is_gathered = true;
}

/* The header comes last, since it holds the state's CRC. */
static bool write_stream(FILE *stream, checkpoint *ours, failure *why) {
    if (fseek(stream, sizeof ours->head, SEEK_SET) != 0) return FAIL(why, "%s", strerror(errno));
    passage out = {.stream = stream};
    gather_state(ours, &out);
    if (out.has_failed) return FAIL(why, "%s", strerror(out.error_number));
    ours->head.state_crc = out.crc;
    ours->head.header_crc = header_crc(&ours->head);
    return (fseek(stream, 0, SEEK_SET) == 0 &&
            fwrite(&ours->head, sizeof ours->head, 1, stream) == 1) ||
           FAIL(why, "%s", strerror(errno));
}

static bool write_file(const char *path, void *context, failure *why) {
    FILE *stream = fopen(path, "wb");
    if (!stream) return FAIL(why, "%s", strerror(errno));
    const bool written = write_stream(stream, context, why);
    const bool closed = fclose(stream) == 0;
    return written && (closed || FAIL(why, "%s", strerror(errno)));
}

bool checkpoint_write(const char *path, const qg_setup *setup, qg_model *model,
                      const run_position *position, failure *why) {
    checkpoint ours = describe(setup, model, FORMAT_VERSION);
    ours.head.position = *position;
    const bool written = !ranks_is_first() || atomic_file_write(path, write_file, &ours, why);
    /* The first rank must take the others' levels even if it could not open the file. */
    if (!ours.is_gathered) gather_state(&ours, &(passage){0});
    return ranks_agree(written, why);
}

static bool read_header(FILE *stream, header *head, failure *why) {
    const size_t bytes = fread(head, 1, sizeof *head, stream);
    if (memcmp(head->magic, MAGIC, sizeof MAGIC) != 0)
        return FAIL(why, "not a checkpoint of icmg qg, or a damaged one");
    if (bytes < sizeof *head) return FAIL(why, "the checkpoint is damaged: it is cut off");
    if (head->byte_order == __builtin_bswap32(BYTE_ORDER_MARK))
        return FAIL(why, "the checkpoint comes from a machine of the other byte order");
    if (head->version < FIRST_VERSION || head->version > FORMAT_VERSION)
        return FAIL(why,
                    "the checkpoint is damaged or newer: its format version is %" PRIu32
                    ", and this icmg reads up to %d",
                    head->version, FORMAT_VERSION);
    return head->header_crc == header_crc(head) ||
           FAIL(why, "the checkpoint is damaged: its header fails the CRC");
}

static bool check_grid(const header *found, const header *ours, failure *why) {
    if (found->nx != ours->nx || found->ny != ours->ny || found->nz != ours->nz)
        return FAIL(why,
                    "the checkpoint is from another grid, of %" PRIu64 " x %" PRIu64 " x %" PRIu64
                    " nodes; this one has %" PRIu64 " x %" PRIu64 " x %" PRIu64,
                    found->nx, found->ny, found->nz, ours->nx, ours->ny, ours->nz);
    return (found->fingerprint == ours->fingerprint && found->state_bytes == ours->state_bytes) ||
           FAIL(why, "the checkpoint is from another grid: its lengths, periodic axes, mask or "
                     "thicknesses differ");
}

static void get(passage *in, void *bytes, size_t count) {
    if (!in->stream || in->has_failed) return;
    in->has_failed = fread(bytes, count, 1, in->stream) != 1;
    in->crc = extend_crc(in->crc, bytes, count);
}

static void scatter_state(const checkpoint *ours, passage *in) {
    for (const qg_state_part *part = ours->parts; part < ours->parts + ours->part_count; part++) {
        if (part->shared_bytes) {
            get(in, part->values, part->shared_bytes);
            ranks_broadcast(part->values, part->shared_bytes);
        }
        for (size_t k = 0; k < ours->head.nz && !part->shared_bytes; k++) {
            get(in, ours->layout.whole_level, level_bytes(ours));
            tiles_scatter(ours->layout.tiling, ours->layout.whole_level, own_level(ours, part, k));
        }
    }
}

static bool check_state(const passage *in, const header *found, failure *why) {
    if (in->has_failed || fgetc(in->stream) != EOF)
        return FAIL(why, "the checkpoint is damaged: it has the wrong length");
    return in->crc == found->state_crc ||
           FAIL(why, "the checkpoint is damaged: its state fails the CRC");
}

static bool open_file(const char *path, passage *in, header *found, failure *why) {
    in->stream = fopen(path, "rb");
    if (!in->stream) return FAIL(why, "%s", strerror(errno));
    return read_header(in->stream, found, why);
}

static bool read_state(const qg_setup *setup, qg_model *model, header *found, passage *in,
                       failure *why) {
    ranks_broadcast(found, sizeof *found);
    const checkpoint ours = describe(setup, model, found->version);
    if (!ranks_agree(!in->stream || check_grid(found, &ours.head, why), why)) return false;
    scatter_state(&ours, in);
    if (!ranks_agree(!in->stream || check_state(in, found, why), why)) return false;
    if (found->version == FIRST_VERSION)
        qg_complete_state(model, position_time_at(&found->position, qg_counts_of(model)->steps),
                          found->position.time_step);
    return true;
}

bool checkpoint_read(const char *path, const qg_setup *setup, qg_model *model,
                     run_position *position, failure *why) {
    passage in = {0};
    header found = {0};
    const bool read = ranks_agree(!ranks_is_first() || open_file(path, &in, &found, why), why) &&
                      read_state(setup, model, &found, &in, why);
    if (in.stream) fclose(in.stream);
    *position = found.position;
    return read || failure_locate(why, path);
}
