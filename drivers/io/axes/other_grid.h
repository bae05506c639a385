/* The input's grid as a variable of another file has it, in its own order and directions. */
#ifndef DRIVERS_IO_AXES_OTHER_GRID_H
#define DRIVERS_IO_AXES_OTHER_GRID_H

#include "io/axes/file_grid.h"

/* A dimension that a variable may have besides those of f. */
typedef enum { EXTRA_NONE, EXTRA_INTERFACES, EXTRA_COASTS } extra_axis;

/* Fails if lengths or coordinates differ. An extra dimension is left for the caller. */
bool other_grid_match(dataset *file, const variable *stored, const file_grid *grid,
                      extra_axis extra, file_grid *own, failure *why);

/* If `own` has records, they must be those of `grid`, along all of its times or some. Afterwards
 * both number them alike. A failure leaves `own` as it was. */
bool other_grid_align_times(file_grid *own, const file_grid *grid, failure *why);

#endif
