/* The thicknesses of a file's levels. */
#ifndef DRIVERS_IO_TERMS_THICKNESS_H
#define DRIVERS_IO_TERMS_THICKNESS_H

#include "io/terms/term.h"

/* [nz] positive values from `dz`, else from the bounds of z, else from the midpoints of z. */
double *thickness_read(dataset *file, const file_grid *grid, failure *why);

/* The same with dz from any source. If that is not given, its fallback says what was done. */
double *thickness_read_term(term *given, failure *why);

/* Of a term that has been read. */
bool thickness_is_from_midpoints(const term *given);

#endif
