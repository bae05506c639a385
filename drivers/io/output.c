#include "io/output.h"

#include <stdlib.h>
#include <string.h>

#include "io/axes/conventions.h"

#define ATTEMPT(out, call) ((out)->status = (out)->status == NC_NOERR ? (call) : (out)->status)

static bool has_ever_failed;

bool output_has_ever_failed(void) { return has_ever_failed; }

output output_create(const char *path) {
    output out = {0};
    out.status = nc_create(path_for_netcdf(path).text, NC_CLOBBER | NC_NETCDF4, &out.id);
    out.is_open = out.status == NC_NOERR;
    return out;
}

output output_reopen(const char *path) {
    output out = {0};
    out.status = nc_open(path_for_netcdf(path).text, NC_WRITE, &out.id);
    out.is_open = out.status == NC_NOERR;
    return out;
}

bool output_finish(output *out, failure *why) {
    if (out->is_open) {
        int closing_status = nc_close(out->id);
        ATTEMPT(out, closing_status);
        out->is_open = false;
    }
    if (out->status == NC_NOERR) return true;
    has_ever_failed = true;
    return FAIL(why, "%s%s", nc_strerror(out->status),
                out->status == NC_EHDFERR ? "; the disk may be full" : "");
}

int output_dimension(output *out, const char *name, size_t length) {
    int dimension = NO_ID;
    ATTEMPT(out, nc_def_dim(out->id, name, length, &dimension));
    return dimension;
}

/* NO_ID if the output does not have it yet. */
static int find_copy(const output *out, const dataset *source, int dimension) {
    int copy;
    short_text name = dataset_dimension_name(source, dimension);
    return nc_inq_dimid(out->id, name.text, &copy) == NC_NOERR ? copy : NO_ID;
}

static int copy_bare_dimension(output *out, const dataset *source, int dimension) {
    size_t length = 0;
    ATTEMPT(out, nc_inq_dimlen(source->id, dimension, &length));
    return output_dimension(out, dataset_dimension_name(source, dimension).text, length);
}

/* The output's type for one of the source's; NC_NAT unless that is atomic or an enum. */
static nc_type copy_type(output *out, int group, nc_type type) {
    if (type <= NC_MAX_ATOMIC_TYPE) return type;
    short_text name;
    nc_type base, copy = NC_NAT;
    size_t members;
    if (nc_inq_enum(group, type, name.text, &base, NULL, &members) != NC_NOERR) return NC_NAT;
    if (nc_inq_typeid(out->id, name.text, &copy) == NC_NOERR) return copy;
    ATTEMPT(out, nc_def_enum(out->id, base, name.text, &copy));
    for (int n = 0; (size_t)n < members; n++) {
        long long value = 0;
        ATTEMPT(out, nc_inq_enum_member(group, type, n, name.text, &value));
        ATTEMPT(out, nc_insert_enum(out->id, copy, name.text, &value));
    }
    return copy;
}

/* NetCDF-4 refuses a _FillValue of another type than its variable's, and keeps _Names to itself. */
static void copy_attributes(output *out, variable_address from, nc_type own_type, int copy) {
    int count = 0;
    ATTEMPT(out, nc_inq_varnatts(from.group, from.id, &count));
    for (int n = 0; n < count; n++) {
        short_text name = {0};
        nc_type type = NC_NAT;
        size_t length = 0;
        ATTEMPT(out, nc_inq_attname(from.group, from.id, n, name.text));
        ATTEMPT(out, nc_inq_att(from.group, from.id, name.text, &type, &length));
        const bool is_left =
            strcmp(name.text, "_FillValue") == 0
                ? type != own_type || length != 1
                : name.text[0] == '_' && !is_one_of(name.text, "_Unsigned _Encoding");
        if (!is_left && type <= NC_MAX_ATOMIC_TYPE)
            ATTEMPT(out, nc_copy_att(from.group, from.id, name.text, out->id, copy));
    }
}

static void copy_values(output *out, variable_address from, const variable *original, int copy) {
    size_t size = 1;
    ATTEMPT(out, nc_inq_type(from.group, original->type, NULL, &size));
    if (original->count == 0) return;
    void *values = calloc(original->count, size);
    ATTEMPT(out, values ? nc_get_var(from.group, from.id, values) : NC_ENOMEM);
    ATTEMPT(out, nc_put_vara(out->id, copy, original->starts, original->lengths, values));
    if (values && original->type == NC_STRING) nc_free_string(original->count, (char **)values);
    free(values);
}

static bool has_variable(const output *out, const char *name) {
    int id;
    return nc_inq_varid(out->id, name, &id) == NC_NOERR;
}

static void copy_variable(output *out, const dataset *source, int id) {
    variable original;
    failure unused;
    if (id == NO_ID || !dataset_describe_id(source, id, &original, &unused) ||
        has_variable(out, original.name))
        return;
    const variable_address from = dataset_address(source, id);
    const nc_type type = copy_type(out, from.group, original.type);
    if (type == NC_NAT) return;
    int dimensions[MAX_RANK], copy = NO_ID;
    for (int n = 0; n < original.rank; n++) {
        dimensions[n] = find_copy(out, source, original.dimensions[n]);
        if (dimensions[n] == NO_ID)
            dimensions[n] = copy_bare_dimension(out, source, original.dimensions[n]);
    }
    ATTEMPT(out, nc_def_var(out->id, original.name, type, original.rank, dimensions, &copy));
    copy_attributes(out, from, original.type, copy);
    copy_values(out, from, &original, copy);
}

void output_copy_coordinate(output *out, const dataset *source, int id) {
    copy_variable(out, source, id);
    copy_variable(out, source, dataset_find(source, coordinate_bounds(source, id).text));
}

static void copy_coordinates_of(output *out, const dataset *source, int dimension) {
    const int namesake = dataset_find(source, dataset_dimension_name(source, dimension).text);
    if (variable_lies_along(source, namesake, dimension))
        output_copy_coordinate(out, source, namesake);
    output_copy_coordinate(out, source, dimension_coordinate(source, dimension));
}

int output_copy_dimension(output *out, const dataset *source, int dimension) {
    int copy = find_copy(out, source, dimension);
    if (copy != NO_ID) return copy;
    copy = copy_bare_dimension(out, source, dimension);
    copy_coordinates_of(out, source, dimension);
    return copy;
}

bool output_copy_unlimited(output *out, const dataset *source, int dimension) {
    if (!dataset_is_unlimited(source, dimension) || find_copy(out, source, dimension) != NO_ID)
        return false;
    output_dimension(out, dataset_dimension_name(source, dimension).text, NC_UNLIMITED);
    copy_coordinates_of(out, source, dimension);
    return true;
}

void output_skip_filling(output *out, int id) {
    ATTEMPT(out, nc_def_var_fill(out->id, id, NC_NOFILL, NULL));
}

int output_variable(output *out, const char *name, nc_type type, int rank, const int *dimensions,
                    const char *long_name) {
    int id = NO_ID;
    ATTEMPT(out, nc_def_var(out->id, name, type, rank, dimensions, &id));
    output_text(out, id, "long_name", long_name);
    return id;
}

void output_text(output *out, int id, const char *name, const char *text) {
    ATTEMPT(out, nc_put_att_text(out->id, id, name, strlen(text), text));
}

void output_number(output *out, int id, const char *name, nc_type type, double value) {
    ATTEMPT(out, nc_put_att_double(out->id, id, name, type, 1, &value));
}

void output_values(output *out, int id, const double *values) {
    ATTEMPT(out, nc_put_var_double(out->id, id, values));
}

void output_part(output *out, int id, const variable *part, const double *values) {
    ATTEMPT(out, nc_put_vara_double(out->id, id, part->starts, part->lengths, values));
}

void output_chunk(output *out, int id, const size_t *chunk) {
    ATTEMPT(out, nc_def_var_chunking(out->id, id, NC_CHUNKED, chunk));
}

void output_compress(output *out, int id, const size_t *chunk) {
    output_chunk(out, id, chunk);
    ATTEMPT(out, nc_def_var_deflate(out->id, id, NC_SHUFFLE, 1, 1));
}

void output_record(output *out, const char *name, size_t index, const double *values) {
    const dataset file = {.id = out->id};
    variable part;
    failure unused;
    ATTEMPT(out, dataset_describe(&file, name, &part, &unused) ? NC_NOERR : NC_ENOTVAR);
    if (out->status != NC_NOERR) return;
    part.starts[0] = index;
    part.lengths[0] = 1;
    out->status = nc_put_vara_double(out->id, part.id, part.starts, part.lengths, values);
}

void output_update_text(output *out, const char *name, const char *text) {
    size_t length = 0;
    ATTEMPT(out, nc_inq_attlen(out->id, NC_GLOBAL, name, &length));
    char *present = calloc(length + 1, 1);
    ATTEMPT(out, present ? nc_get_att_text(out->id, NC_GLOBAL, name, present) : NC_ENOMEM);
    if (present && strcmp(present, text) != 0) output_text(out, NC_GLOBAL, name, text);
    free(present);
}
