/* Where a longitude meets itself. */
#ifndef DRIVERS_IO_AXES_SEAM_H
#define DRIVERS_IO_AXES_SEAM_H

#include "io/axes/axis.h"

/* Each takes an ascending axis. */

/* Whether the last longitude is the first again, as in 0 ... 360. */
bool seam_is_repeated(const axis *x);

/* Whether the longitudes go round the globe, with or without a repeat. */
bool seam_is_reached(const axis *x);

/* Hides the last column from the library. */
void seam_drop_repeat(axis *x);

/* Readies a periodic axis: drops a repeated column, and refuses a wider overlap. */
bool seam_close(axis *x, failure *why);

#endif
