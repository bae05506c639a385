/* The thicknesses of a file's levels. */
#ifndef DRIVERS_IO_THICKNESS_H
#define DRIVERS_IO_THICKNESS_H

#include "io/file_grid.h"

/* [nz] positive values from `dz`, else from the bounds of z, else from the midpoints of z. */
double *thickness_read(dataset *file, const file_grid *grid, failure *why);

#endif
