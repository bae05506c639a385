/* The grid of a file, taken from the dimensions of its right-hand side. */
#ifndef DRIVERS_IO_AXES_FILE_GRID_H
#define DRIVERS_IO_AXES_FILE_GRID_H

#include <icmg.h>

#include "io/axes/axis.h"

typedef struct {
    variable rhs;
    axis axes[AXIS_COUNT]; /* x and y ascend; z keeps the file's order */
    bool on_sphere, has_time;
    axis time; /* its nodes are as stored, or NULL */
} file_grid;

bool file_grid_read(dataset *file, const variable *rhs, file_grid *grid, failure *why);

/* Makes `dimension` the grid's time. */
bool file_grid_read_time(dataset *file, int dimension, size_t length, file_grid *grid,
                         failure *why);

/* From now on, fields on this grid span only the tile. */
void file_grid_cut(file_grid *grid, const icmg_tile *tile);

size_t file_grid_records(const file_grid *grid);

/* Of one record, as the library has it. */
size_t file_grid_nodes(const file_grid *grid);

/* Which of a variable's dimensions is the grid's time and longer than 1; -1 if none. */
int file_grid_time_position(const file_grid *grid, const variable *stored);

/* The role of one of the grid's three axes, or AXIS_UNKNOWN for any other. */
axis_role file_grid_role(const file_grid *grid, int dimension);

#endif
