/* What a vertical coordinate says of its levels. */
#ifndef DRIVERS_IO_AXES_LEVELS_H
#define DRIVERS_IO_AXES_LEVELS_H

#include "io/axes/axis.h"

/* How far level k lies below z = 0, by the coordinate's sign convention. */
double levels_depth(const dataset *file, const axis *z, size_t k);

/* Whether the file's first level is the lowest. Without any sign of it, it is the top. */
bool levels_start_at_bottom(const dataset *file, const axis *z);

bool levels_follow_terrain(const dataset *file, const axis *z);

#endif
