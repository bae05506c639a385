#include "qg/checkpoint.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "io/atomic_file.h"

enum { FORMAT_VERSION = 1, BYTE_ORDER_MARK = 0x01020304 };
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
    void *state;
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

static checkpoint describe(const qg_setup *setup, qg_model *model) {
    size_t bytes;
    checkpoint ours = {.state = qg_state(model, &bytes)};
    ours.head = (header){.byte_order = BYTE_ORDER_MARK,
                         .version = FORMAT_VERSION,
                         .nx = setup->nx,
                         .ny = setup->ny,
                         .nz = setup->nz,
                         .state_bytes = bytes,
                         .fingerprint = fingerprint(setup, model)};
    memcpy(ours.head.magic, MAGIC, sizeof MAGIC);
    return ours;
}

static bool write_file(const char *path, void *context, failure *why) {
    const checkpoint *ours = context;
    FILE *stream = fopen(path, "wb");
    if (!stream) return FAIL(why, "%s", strerror(errno));
    const bool written = fwrite(&ours->head, sizeof ours->head, 1, stream) == 1 &&
                         fwrite(ours->state, ours->head.state_bytes, 1, stream) == 1;
    return (fclose(stream) == 0 && written) || FAIL(why, "%s", strerror(errno));
}

bool checkpoint_write(const char *path, const qg_setup *setup, qg_model *model,
                      const run_position *position, failure *why) {
    checkpoint ours = describe(setup, model);
    ours.head.position = *position;
    ours.head.state_crc = extend_crc(0, ours.state, ours.head.state_bytes);
    ours.head.header_crc = header_crc(&ours.head);
    return atomic_file_write(path, write_file, &ours, why);
}

static bool read_header(FILE *stream, header *head, failure *why) {
    const size_t bytes = fread(head, 1, sizeof *head, stream);
    if (memcmp(head->magic, MAGIC, sizeof MAGIC) != 0)
        return FAIL(why, "not a checkpoint of icmg qg, or a damaged one");
    if (bytes < sizeof *head) return FAIL(why, "the checkpoint is damaged: it is cut off");
    if (head->byte_order == __builtin_bswap32(BYTE_ORDER_MARK))
        return FAIL(why, "the checkpoint comes from a machine of the other byte order");
    if (head->version != FORMAT_VERSION)
        return FAIL(why,
                    "the checkpoint is damaged or newer: its format version is %" PRIu32
                    ", and this icmg reads %d",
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

static bool read_state(FILE *stream, const header *found, void *state, failure *why) {
    if (fread(state, found->state_bytes, 1, stream) != 1 || fgetc(stream) != EOF)
        return FAIL(why, "the checkpoint is damaged: it has the wrong length");
    return extend_crc(0, state, found->state_bytes) == found->state_crc ||
           FAIL(why, "the checkpoint is damaged: its state fails the CRC");
}

bool checkpoint_read(const char *path, const qg_setup *setup, qg_model *model,
                     run_position *position, failure *why) {
    FILE *stream = fopen(path, "rb");
    if (!stream) return FAIL(why, "%s: %s", path, strerror(errno));
    const checkpoint ours = describe(setup, model);
    header found = {0};
    const bool read = read_header(stream, &found, why) && check_grid(&found, &ours.head, why) &&
                      read_state(stream, &found, ours.state, why);
    fclose(stream);
    *position = found.position;
    return read || failure_locate(why, path);
}
