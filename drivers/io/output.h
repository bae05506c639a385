/* A NetCDF file being written. The first error sticks and later calls do nothing, so that a writer
 * is a plain list of what the file holds. */
#ifndef DRIVERS_IO_OUTPUT_H
#define DRIVERS_IO_OUTPUT_H

#include "io/files/dataset.h"

typedef struct {
    int id;
    int status;
    bool is_open;
} output;

output output_create(const char *path);
output output_reopen(const char *path);

/* Closes the file and reports the first error. */
bool output_finish(output *out, failure *why);

/* HDF5 crashes in its exit handler after a failed write, so the process must then end by _Exit. */
bool output_has_ever_failed(void);

int output_dimension(output *out, const char *name, size_t length);

/* The output's dimension for one of the source's. The first call copies its coordinate variable
 * and that variable's bounds. */
int output_copy_dimension(output *out, const dataset *source, int dimension);

/* The same first call for a dimension that is to stay unlimited. Does nothing, and returns false,
 * for any other. */
bool output_copy_unlimited(output *out, const dataset *source, int dimension);

/* For a variable of which every value will be written, and would else be written twice. */
void output_skip_filling(output *out, int id);

/* Copies a variable and its bounds, unless the output has one of that name. */
void output_copy_coordinate(output *out, const dataset *source, int id);

int output_variable(output *out, const char *name, nc_type type, int rank, const int *dimensions,
                    const char *long_name);

/* Attributes; `id` may be NC_GLOBAL. */
void output_text(output *out, int id, const char *name, const char *text);
void output_number(output *out, int id, const char *name, nc_type type, double value);

/* All of a variable's values, converted to its type. */
void output_values(output *out, int id, const double *values);

/* The part of variable `id` that `part` selects. */
void output_part(output *out, int id, const variable *part, const double *values);

void output_chunk(output *out, int id, const size_t *chunk);

/* Deflates a variable in chunks of this shape. */
void output_compress(output *out, int id, const size_t *chunk);

/* One index of the first dimension of the named variable. */
void output_record(output *out, const char *name, size_t index, const double *values);

/* Sets a global attribute unless it has this text: HDF5 allows only 65535 rewritings. */
void output_update_text(output *out, const char *name, const char *text);

#endif
