#include "io/output.h"

#include <stdlib.h>
#include <string.h>

#include "io/axes/conventions.h"

#define ATTEMPT(out, call) ((out)->status = (out)->status == NC_NOERR ? (call) : (out)->status)

static bool has_ever_failed;

bool output_has_ever_failed(void) { return has_ever_failed; }

output output_create(const char *path) {
    output out = {0};
    out.status = nc_create(path, NC_CLOBBER | NC_NETCDF4, &out.id);
    out.is_open = out.status == NC_NOERR;
    return out;
}

output output_reopen(const char *path) {
    output out = {0};
    out.status = nc_open(path, NC_WRITE, &out.id);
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

static void copy_variable(output *out, const dataset *source, int id) {
    variable original;
    failure unused;
    if (id == NO_ID || !dataset_describe_id(source, id, &original, &unused)) return;
    for (int n = 0; n < original.rank; n++)
        if (find_copy(out, source, original.dimensions[n]) == NO_ID)
            copy_bare_dimension(out, source, original.dimensions[n]);
    ATTEMPT(out, nc_copy_var(source->id, id, out->id));
}

void output_copy_coordinate(output *out, const dataset *source, int id) {
    int present;
    if (id == NO_ID ||
        nc_inq_varid(out->id, dataset_variable_name(source, id).text, &present) == NC_NOERR)
        return;
    copy_variable(out, source, id);
    copy_variable(out, source, dataset_find(source, coordinate_bounds(source, id).text));
}

int output_copy_dimension(output *out, const dataset *source, int dimension) {
    int copy = find_copy(out, source, dimension);
    if (copy != NO_ID) return copy;
    copy = copy_bare_dimension(out, source, dimension);
    output_copy_coordinate(out, source, dimension_coordinate(source, dimension));
    return copy;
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
