/* A field of a curvilinear grid on the pixels of a map, each node at its true position. */
#ifndef DRIVERS_PLOT_RESAMPLE_H
#define DRIVERS_PLOT_RESAMPLE_H

#include "plot/slice.h"

/* Gives the slice even axes and the values on them. Only the positions of nodes with values are
 * trusted. Whatever no such node covers is land. */
bool resample_slice(slice *plane, pool *memory, failure *why);

#endif
