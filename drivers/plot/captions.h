/* The words and axes of a slice's map, from the file's attributes. */
#ifndef DRIVERS_PLOT_CAPTIONS_H
#define DRIVERS_PLOT_CAPTIONS_H

#include "plot/map.h"
#include "plot/slice.h"

/* Fills all of `sheet` but its values and colours. */
bool caption_map(dataset *file, const slice *plane, map *sheet, failure *why);

#endif
