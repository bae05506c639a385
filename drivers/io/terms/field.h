/* A variable in the library's order, over the axes that it spans. On a grid that is cut it holds
 * only the tile, from whose corner its nodes count. */
#ifndef DRIVERS_IO_TERMS_FIELD_H
#define DRIVERS_IO_TERMS_FIELD_H

#include <math.h>

#include <icmg.h>

#include "io/axes/file_grid.h"

typedef struct {
    size_t k, j, i;
} node_index;

typedef struct {
    double *values;             /* NULL if the file lacks the variable */
    size_t lengths[AXIS_COUNT]; /* 1 along an axis over which it is constant */
} field;

static inline bool is_positive(double value) { return isfinite(value) && value > 0; }

bool field_read(dataset *file, const file_grid *grid, const variable *stored, field *result,
                failure *why);

/* One record of a variable, or all of one that does not span the grid's time. */
bool field_read_record(dataset *file, const file_grid *grid, const variable *stored, size_t record,
                       field *result, failure *why);

/* Whether a record differs from the one before it, within the tile. */
bool field_find_change(dataset *file, const file_grid *grid, const variable *stored, size_t record,
                       bool *has_changed, failure *why);

/* A variable whose records, if it has any, must all be the same. */
bool field_read_steady(dataset *file, const file_grid *grid, const variable *stored, field *result,
                       failure *why);

size_t field_count(const field *source);
node_index field_node(const field *source, size_t position);

/* The values along any row of the grid; only one if the field does not span x. */
const double *field_row(const field *source, size_t k, size_t j);

/* The value at any node of the grid. */
double field_at(const field *source, node_index node);

icmg_field field_for_library(const field *source);

/* Sets the message "NAME is VALUE at z[2] = 20, lat[5] = 12.5", with the file's indices, over the
 * axes that the field spans. */
void field_blame(const field *source, const file_grid *grid, const char *name, node_index node,
                 failure *why);

#endif
