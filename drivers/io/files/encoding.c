#include "io/files/encoding.h"

#include <float.h>
#include <math.h>
#include <strings.h>

#include "support/values.h"

/* What cells that were never written hold. Bytes have no such value, by convention. */
static double default_fill(nc_type type) {
    static const double fills[] = {
        [NC_BYTE] = NAN,
        [NC_UBYTE] = NAN,
        [NC_SHORT] = NC_FILL_SHORT,
        [NC_USHORT] = NC_FILL_USHORT,
        [NC_INT] = NC_FILL_INT,
        [NC_UINT] = NC_FILL_UINT,
        [NC_INT64] = (double)NC_FILL_INT64,
        [NC_UINT64] = (double)NC_FILL_UINT64,
        [NC_FLOAT] = NC_FILL_FLOAT,
        [NC_DOUBLE] = NC_FILL_DOUBLE,
    };
    return fills[type];
}

/* Leaves `values` alone if the attribute is absent. */
static bool read_numbers(const dataset *file, const variable *source, const char *name,
                         size_t capacity, double *values, failure *why) {
    const variable_address at = dataset_address(file, source->id);
    size_t length;
    if (nc_inq_attlen(at.group, at.id, name, &length) != NC_NOERR) return true;
    if (length <= capacity && nc_get_att_double(at.group, at.id, name, values) == NC_NOERR)
        return true;
    return FAIL(why, "the attribute %s:%s must be a number", source->name, name);
}

/* Some writers give a marker as text. */
static bool read_marker(const dataset *file, const variable *source, const char *name,
                        size_t capacity, double *values, failure *why) {
    double number;
    if (!read_number(dataset_attribute(file, source->id, name).text, &number))
        return read_numbers(file, source, name, capacity, values, why);
    *values = number;
    return true;
}

static bool is_real(nc_type type) { return type == NC_FLOAT || type == NC_DOUBLE; }

static bool has_real_attribute(const dataset *file, const variable *source, const char *name) {
    const variable_address at = dataset_address(file, source->id);
    nc_type type;
    return nc_inq_atttype(at.group, at.id, name, &type) == NC_NOERR && is_real(type);
}

/* An attribute may have another type than its variable, such as a double beside floats. */
static double as_stored(const encoding *code, nc_type type, double number) {
    if (type == NC_FLOAT && fabs(number) <= FLT_MAX) return (float)number;
    return number < 0 && isfinite(number) ? number + code->unsigned_range : number;
}

static bool read_markers(const dataset *file, const variable *source, encoding *code,
                         failure *why) {
    double markers[1 + MAX_MISSING_VALUES];
    for (size_t n = 0; n <= MAX_MISSING_VALUES; n++) markers[n] = NAN;
    /* Under _Unsigned the default fill lies amid the values. */
    if (code->unsigned_range == 0) markers[0] = default_fill(source->type);
    if (!read_marker(file, source, "_FillValue", 1, markers, why) ||
        !read_marker(file, source, "missing_value", MAX_MISSING_VALUES, markers + 1, why))
        return false;
    for (size_t n = 0; n <= MAX_MISSING_VALUES; n++)
        if (!isnan(markers[n]))
            code->markers[code->marker_count++] = as_stored(code, source->type, markers[n]);
    return true;
}

/* The range is of the stored numbers, but some archives give reals beside packed integers, and mean
 * the values. A range that is empty or malformed was never filled in. */
static void read_valid_range(const dataset *file, const variable *source, encoding *code) {
    static const char *const names[] = {"valid_min", "valid_max", "valid_range"};
    double ends[2] = {-INFINITY, INFINITY};
    bool is_unpacked = false;
    failure unused;
    for (size_t n = 0; n < 3; n++) {
        if (!read_numbers(file, source, names[n], 1 + n / 2, ends + n % 2, &unused)) return;
        is_unpacked |= code->resolution > 0 && has_real_attribute(file, source, names[n]);
    }
    for (size_t n = 0; n < 2 && !is_unpacked; n++) ends[n] = as_stored(code, source->type, ends[n]);
    if (!(ends[0] < ends[1])) return;
    for (size_t n = 0; n < 2 && !is_unpacked; n++) ends[n] = code->scale * ends[n] + code->offset;
    code->least = fmin(ends[0], ends[1]) - code->resolution / 2;
    code->most = fmax(ends[0], ends[1]) + code->resolution / 2;
}

bool encoding_read(const dataset *file, const variable *source, encoding *code, failure *why) {
    if (!variable_holds_numbers(source)) return FAIL(why, "%s does not hold numbers", source->name);
    *code = (encoding){.scale = 1, .least = -INFINITY, .most = INFINITY};
    if (!is_real(source->type) &&
        strcasecmp(dataset_attribute(file, source->id, "_Unsigned").text, "true") == 0) {
        size_t size = 0;
        nc_inq_type(file->id, source->type, NULL, &size);
        code->unsigned_range = ldexp(1, 8 * (int)size);
    }
    if (!read_markers(file, source, code, why) ||
        !read_numbers(file, source, "scale_factor", 1, &code->scale, why) ||
        !read_numbers(file, source, "add_offset", 1, &code->offset, why))
        return false;
    if (!is_real(source->type) && (code->scale != 1 || code->offset != 0))
        code->resolution = fabs(code->scale);
    if (!source->is_position) read_valid_range(file, source, code);
    return true;
}

/* Each loop is plain enough to be vectorized. */
static bool decode_block(const encoding *code, double *restrict values, size_t count) {
    const double range = code->unsigned_range, scale = code->scale, offset = code->offset;
    const double least = code->least, most = code->most;
    if (range != 0)
        for (size_t n = 0; n < count; n++) values[n] += values[n] < 0 ? range : 0;
    for (size_t m = 0; m < code->marker_count; m++) {
        const double marker = code->markers[m];
        for (size_t n = 0; n < count; n++) values[n] = values[n] == marker ? NAN : values[n];
    }
    if (scale != 1 || offset != 0)
        for (size_t n = 0; n < count; n++) values[n] = scale * values[n] + offset;
    if (isinf(least) && isinf(most)) return false;
    bool has_invalid = false;
    for (size_t n = 0; n < count; n++)
        if (values[n] < least || values[n] > most) values[n] = NAN, has_invalid = true;
    return has_invalid;
}

/* In place, with NaN for what is missing. Returns whether any value left the valid range. */
static bool decode(const encoding *code, double *values, size_t count) {
    enum { CACHED = 2048 };
    bool has_invalid = false;
    for (size_t first = 0; first < count; first += CACHED)
        has_invalid |=
            decode_block(code, values + first, count - first < CACHED ? count - first : CACHED);
    return has_invalid;
}

static bool read_into(dataset *file, const variable *source, double *values, failure *why) {
    encoding code;
    if (!encoding_read(file, source, &code, why)) return false;
    if (source->count == 0) return true;
    const variable_address at = dataset_address(file, source->id);
    int status = nc_get_vara_double(at.group, at.id, source->starts, source->lengths, values);
    if (status != NC_NOERR)
        return FAIL(why, "cannot read %s: %s", source->name, nc_strerror(status));
    if (!decode(&code, values, source->count)) return true;
    failure note = {0};
    failure_append(&note,
                   "%s has values outside its valid range, %g to %g, which count as missing; if "
                   "they are true, remove its valid_range, valid_min or valid_max.",
                   source->name, code.least, code.most);
    dataset_remark(file, note.message);
    return true;
}

double *dataset_read(dataset *file, const variable *source, failure *why) {
    double *values = pool_allocate(&file->memory, source->count, sizeof *values, source->name, why);
    return values && read_into(file, source, values, why) ? values : NULL;
}
