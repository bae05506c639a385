#include "io/files/classic_length.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "support/memory.h"

/* A walk through the header, by the NetCDF Classic Format Specification. Sizes are doubles, which
 * a damaged header cannot overflow. */
typedef struct {
    FILE *stream;
    double bytes_left;
    int count_width, offset_width;
    bool is_broken;
    double *dimensions;
    size_t dimension_count;
} header;

enum { WORD = 4 };

static double padded(double bytes) { return WORD * ceil(bytes / WORD); }

static bool advance(header *at, double bytes) {
    at->bytes_left -= bytes;
    at->is_broken |= at->bytes_left < 0;
    return !at->is_broken;
}

static double take_number(header *at, int width) {
    if (!advance(at, width)) return 0;
    double value = 0;
    for (int n = 0; n < width; n++) value = 256 * value + (unsigned char)fgetc(at->stream);
    return value;
}

/* Of items that follow in the header, each of a word or more. */
static size_t take_count(header *at) {
    const double count = take_number(at, at->count_width);
    at->is_broken |= count * WORD > at->bytes_left;
    return at->is_broken ? 0 : (size_t)count;
}

static size_t take_list_length(header *at) {
    take_number(at, WORD);
    return take_count(at);
}

static double take_type_size(header *at) {
    static const double sizes[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const size_t type = (size_t)take_number(at, WORD);
    at->is_broken |= type == 0 || type >= sizeof sizes / sizeof *sizes;
    return at->is_broken ? 0 : sizes[type];
}

static void skip_array(header *at, double item_size) {
    const double bytes = padded(item_size * take_number(at, at->count_width));
    if (advance(at, bytes)) fseeko(at->stream, (off_t)bytes, SEEK_CUR);
}

static void skip_name(header *at) { skip_array(at, 1); }

static void skip_attributes(header *at) {
    for (size_t left = take_list_length(at); left > 0 && !at->is_broken; left--) {
        skip_name(at);
        skip_array(at, take_type_size(at));
    }
}

/* The values in a variable, or in one of its records. The record dimension has length 0. */
static double take_shape(header *at, bool *has_records) {
    double values = 1;
    for (size_t left = take_count(at); left > 0; left--) {
        const double id = take_number(at, at->count_width);
        at->is_broken |= id >= (double)at->dimension_count;
        if (at->is_broken) break;
        const double length = at->dimensions[(size_t)id];
        *has_records |= length == 0;
        values *= fmax(length, 1);
    }
    return values;
}

static double find_end_of_data(header *at, double records) {
    double end = 0, first_record = INFINITY, record_bytes = 0;
    size_t record_variables = 0;
    for (size_t left = take_list_length(at); left > 0 && !at->is_broken; left--) {
        bool has_records = false;
        skip_name(at);
        const double values = take_shape(at, &has_records);
        skip_attributes(at);
        const double bytes = values * take_type_size(at);
        take_number(at, at->count_width); /* the stated size, which stops at 4 GiB */
        const double begin = take_number(at, at->offset_width);
        if (has_records) {
            first_record = fmin(first_record, begin);
            /* The records of a lone variable are not padded. */
            record_bytes = record_variables++ ? padded(record_bytes) + padded(bytes) : bytes;
        } else {
            end = fmax(end, begin + padded(bytes));
        }
    }
    const bool has_records = record_variables && records > 0;
    return has_records ? fmax(end, first_record + records * record_bytes) : end;
}

static bool check_stream(FILE *stream, pool *memory, failure *why) {
    char magic[WORD];
    struct stat facts;
    const bool is_classic = fread(magic, 1, WORD, stream) == WORD && memcmp(magic, "CDF", 3) == 0;
    if (!is_classic) return true;
    const bool is_known_version = magic[3] == 1 || magic[3] == 2 || magic[3] == 5;
    if (!is_known_version || fstat(fileno(stream), &facts) != 0) return true;
    const double bytes = (double)facts.st_size;
    header at = {.stream = stream,
                 .bytes_left = bytes - WORD,
                 .count_width = magic[3] == 5 ? 8 : 4,
                 .offset_width = magic[3] == 1 ? 4 : 8};
    const double records = take_number(&at, at.count_width);
    at.dimension_count = take_list_length(&at);
    at.dimensions = pool_allocate(memory, at.dimension_count, sizeof(double), "the header", why);
    if (!at.dimensions) return false;
    for (size_t n = 0; n < at.dimension_count && !at.is_broken; n++) {
        skip_name(&at);
        at.dimensions[n] = take_number(&at, at.count_width);
    }
    skip_attributes(&at);
    const double needed = find_end_of_data(&at, records);
    if (at.is_broken) return FAIL(why, "the file is cut off or damaged within its header");
    return needed <= bytes ||
           FAIL(why, "the file is cut off: it has %.0f bytes, but its header asks for %.15g", bytes,
                needed);
}

bool classic_length_check(const char *path, failure *why) {
    FILE *stream = fopen(path, "rb");
    if (!stream) return FAIL(why, "%s", strerror(errno));
    pool memory = {0};
    const bool is_whole = check_stream(stream, &memory, why);
    pool_free(&memory);
    fclose(stream);
    return is_whole;
}
