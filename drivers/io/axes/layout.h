/* Where the library's node [k][j][i] lies in a variable of a file. */
#ifndef DRIVERS_IO_AXES_LAYOUT_H
#define DRIVERS_IO_AXES_LAYOUT_H

#include "io/axes/file_grid.h"

typedef struct {
    size_t lengths[AXIS_COUNT]; /* 1 along an axis that the variable does not span */
    ptrdiff_t strides[AXIS_COUNT];
    ptrdiff_t origin;
    ptrdiff_t repeat; /* from the first column to its repeat; 0 if there is none */
} layout;

/* Every dimension longer than 1 must be one of the grid's, and occur once. */
bool layout_find(const dataset *file, const file_grid *grid, const variable *stored, layout *result,
                 failure *why);

/* The part of a variable that lies in this rank's tile. */
variable layout_select_tile(const file_grid *grid, const variable *stored);

bool layout_is_identity(const layout *order);

void layout_from_file(const layout *order, const double *stored, double *values);
void layout_to_file(const layout *order, const double *values, double *stored);

/* Completes one level of the whole grid with the rows and columns that repeat others. */
void layout_fill_halos(const layout *order, const file_grid *grid, const double *values,
                       double *stored);

#endif
