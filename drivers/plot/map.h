/* A field on a rectilinear grid, with its land, axes and colour bar. */
#ifndef DRIVERS_PLOT_MAP_H
#define DRIVERS_PLOT_MAP_H

#include <stddef.h>

#include "plot/palette.h"
#include "support/failure.h"

enum { MAP_TEXT_SIZE = 1024 };

typedef struct {
    const double *nodes; /* ascending */
    size_t length;
    double unit; /* of the ticks, in that of the nodes */
    scale_kind kind;
    char label[MAP_TEXT_SIZE];
} map_axis;

typedef struct {
    map_axis x, y;
    const double *values; /* [y][x]; NaN on land */
    bool is_section;      /* and so not drawn to scale */
    palette colours;
    char title[MAP_TEXT_SIZE], subtitle[MAP_TEXT_SIZE], bar_label[MAP_TEXT_SIZE];
} map;

bool map_write(const map *sheet, const char *path, failure *why);

#endif
