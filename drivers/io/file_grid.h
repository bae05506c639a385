/* The grid of a file, taken from the dimensions of its right-hand side. */
#ifndef DRIVERS_IO_FILE_GRID_H
#define DRIVERS_IO_FILE_GRID_H

#include "io/axis.h"

typedef struct {
    variable rhs;
    axis axes[AXIS_COUNT]; /* x and y ascend; z keeps the file's order */
    bool on_sphere;
} file_grid;

bool file_grid_read(dataset *file, const variable *rhs, file_grid *grid, failure *why);

/* The role of one of the grid's dimensions, or AXIS_UNKNOWN for any other. */
axis_role file_grid_role(const file_grid *grid, int dimension);

#endif
