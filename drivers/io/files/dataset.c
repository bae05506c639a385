#include "io/files/dataset.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "io/files/classic_length.h"
#include "io/files/gunzip.h"

enum { MAX_MISSING_VALUES = 16 };

/* value = scale * stored + offset, unless the stored number marks a missing value. */
typedef struct {
    double markers[1 + MAX_MISSING_VALUES];
    size_t marker_count;
    double scale, offset;
    double unsigned_range; /* added to negative numbers under _Unsigned */
} encoding;

static size_t type_size(const dataset *file, nc_type type) {
    size_t size = 0;
    nc_inq_type(file->id, type, NULL, &size);
    return size;
}

static bool open_plain(const char *path, void *context, failure *why) {
    dataset *file = context;
    if (!classic_length_check(path, why)) return false;
    const int status = nc_open(path, NC_NOWRITE, &file->id);
    return status == NC_NOERR ||
           FAIL(why, "%s%s", nc_strerror(status),
                status == NC_EHDFERR ? "; the file may be cut off, damaged or being written" : "");
}

bool dataset_open(const char *path, dataset *file, failure *why) {
    *file = (dataset){0};
    struct stat facts;
    if (stat(path, &facts) != 0) return FAIL(why, "%s", strerror(errno));
    if (!S_ISREG(facts.st_mode)) return FAIL(why, "not a regular file");
    file->is_gzipped = is_gzipped(path);
    if (file->is_gzipped ? !gunzip_and_open(path, open_plain, file, why)
                         : !open_plain(path, file, why))
        return false;
    file->path = path;
    return true;
}

void dataset_close(dataset *file) {
    if (file->path) nc_close(file->id);
    file->path = NULL;
    pool_free(&file->memory);
}

int dataset_variable_count(const dataset *file) {
    int count = 0;
    nc_inq_nvars(file->id, &count);
    return count;
}

int dataset_find(const dataset *file, const char *name) {
    int id;
    return nc_inq_varid(file->id, name, &id) == NC_NOERR ? id : NO_ID;
}

bool dataset_match(const dataset *file, const char *name, int *id, failure *why) {
    *id = dataset_find(file, name);
    if (*id != NO_ID) return true;
    for (int other = 0; other < dataset_variable_count(file); other++) {
        if (strcasecmp(dataset_variable_name(file, other).text, name) != 0) continue;
        if (*id != NO_ID)
            return FAIL(why, "'%s' could be %s or %s", name, dataset_variable_name(file, *id).text,
                        dataset_variable_name(file, other).text);
        *id = other;
    }
    return true;
}

bool dataset_describe_id(const dataset *file, int id, variable *found, failure *why) {
    *found = (variable){.id = id, .count = 1};
    int status = nc_inq_var(file->id, id, found->name, &found->type, &found->rank, NULL, NULL);
    if (status != NC_NOERR) return FAIL(why, "%s", nc_strerror(status));
    if (found->rank > MAX_RANK)
        return FAIL(why, "%s has %d dimensions; the limit is %d", found->name, found->rank,
                    MAX_RANK);
    nc_inq_vardimid(file->id, id, found->dimensions);
    for (int n = 0; n < found->rank; n++) {
        nc_inq_dimlen(file->id, found->dimensions[n], &found->lengths[n]);
        if (__builtin_mul_overflow(found->count, found->lengths[n], &found->count))
            return FAIL(why, "%s is too large for memory: its size overflows", found->name);
    }
    return true;
}

bool dataset_describe(const dataset *file, const char *name, variable *found, failure *why) {
    int id;
    if (!dataset_match(file, name, &id, why)) return false;
    if (id != NO_ID) return dataset_describe_id(file, id, found, why);
    (void)FAIL(why, "there is no variable '%s'; the file holds", name);
    for (id = 0; id < dataset_variable_count(file); id++)
        failure_append(why, "%s %s", id ? "," : "", dataset_variable_name(file, id).text);
    if (id == 0) failure_append(why, " none");
    return false;
}

void variable_select_range(variable *whole, int position, size_t first, size_t length) {
    whole->starts[position] = first;
    whole->lengths[position] = length;
    whole->count = 1;
    for (int n = 0; n < whole->rank; n++) whole->count *= whole->lengths[n];
}

void variable_select(variable *whole, int position, size_t index) {
    variable_select_range(whole, position, index, 1);
}

bool variable_spans(const variable *stored, int dimension) {
    for (int n = 0; n < stored->rank; n++)
        if (stored->dimensions[n] == dimension && stored->lengths[n] != 1) return true;
    return false;
}

short_text dataset_variable_name(const dataset *file, int id) {
    short_text name = {0};
    nc_inq_varname(file->id, id, name.text);
    return name;
}

short_text dataset_dimension_name(const dataset *file, int dimension) {
    short_text name = {0};
    nc_inq_dimname(file->id, dimension, name.text);
    return name;
}

short_text dataset_attribute(const dataset *file, int id, const char *name) {
    short_text value = {0};
    nc_type type;
    size_t length;
    if (id == NO_ID || nc_inq_att(file->id, id, name, &type, &length) != NC_NOERR) return value;
    if (type == NC_CHAR && length < NAME_SIZE) nc_get_att_text(file->id, id, name, value.text);
    char *string;
    if (type == NC_STRING && length == 1 &&
        nc_get_att_string(file->id, id, name, &string) == NC_NOERR) {
        if (string) snprintf(value.text, NAME_SIZE, "%s", string);
        nc_free_string(1, &string);
    }
    /* Fortran pads with blanks. */
    for (size_t end = strlen(value.text); end > 0 && value.text[end - 1] == ' '; end--)
        value.text[end - 1] = '\0';
    return value;
}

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
    size_t length;
    if (nc_inq_attlen(file->id, source->id, name, &length) != NC_NOERR) return true;
    if (length <= capacity && nc_get_att_double(file->id, source->id, name, values) == NC_NOERR)
        return true;
    return FAIL(why, "the attribute %s:%s must be a number", source->name, name);
}

static bool read_encoding(const dataset *file, const variable *source, encoding *code,
                          failure *why) {
    *code = (encoding){.scale = 1};
    double markers[1 + MAX_MISSING_VALUES] = {default_fill(source->type)};
    for (size_t n = 1; n <= MAX_MISSING_VALUES; n++) markers[n] = NAN;
    if (!read_numbers(file, source, "_FillValue", 1, markers, why) ||
        !read_numbers(file, source, "missing_value", MAX_MISSING_VALUES, markers + 1, why) ||
        !read_numbers(file, source, "scale_factor", 1, &code->scale, why) ||
        !read_numbers(file, source, "add_offset", 1, &code->offset, why))
        return false;
    /* A float variable often has its missing_value as a double. */
    for (size_t n = 0; n <= MAX_MISSING_VALUES; n++)
        if (!isnan(markers[n]))
            code->markers[code->marker_count++] =
                source->type == NC_FLOAT ? (float)markers[n] : markers[n];
    if (strcasecmp(dataset_attribute(file, source->id, "_Unsigned").text, "true") == 0)
        code->unsigned_range = ldexp(1, 8 * (int)type_size(file, source->type));
    return true;
}

static double decode(const encoding *code, double stored) {
    for (size_t n = 0; n < code->marker_count; n++)
        if (stored == code->markers[n]) return NAN;
    if (stored < 0) stored += code->unsigned_range;
    return code->scale * stored + code->offset;
}

static bool read_into(const dataset *file, const variable *source, double *values, failure *why) {
    if (source->type == NC_CHAR || source->type > NC_UINT64)
        return FAIL(why, "%s does not hold numbers", source->name);
    encoding code;
    if (!read_encoding(file, source, &code, why)) return false;
    if (source->count == 0) return true;
    int status = nc_get_vara_double(file->id, source->id, source->starts, source->lengths, values);
    if (status != NC_NOERR)
        return FAIL(why, "cannot read %s: %s", source->name, nc_strerror(status));
    for (size_t n = 0; n < source->count; n++) values[n] = decode(&code, values[n]);
    return true;
}

double *dataset_read(dataset *file, const variable *source, failure *why) {
    double *values = pool_allocate(&file->memory, source->count, sizeof *values, source->name, why);
    return values && read_into(file, source, values, why) ? values : NULL;
}
