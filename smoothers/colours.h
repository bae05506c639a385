/* The order in which columns are relaxed: two phases on five points, four on nine. */
#ifndef SMOOTHERS_COLOURS_H
#define SMOOTHERS_COLOURS_H

#include "mg/grid.h"

/* The colours that are relaxed together. On nine points the cell centres go first and the coarse
 * nodes next, which converges fastest of the orders. */
static inline int phase_colours(const mg_grid *grid, int phase, sweep_order order) {
    static const int five_points[] = {1 << 0 | 1 << 3, 1 << 1 | 1 << 2};
    static const int nine_points[] = {1 << 3, 1 << 0, 1 << 1, 1 << 2};
    const int rank = order == ORDER_FORWARD ? phase : phase_count(grid) - 1 - phase;
    return grid->nine_points ? nine_points[rank] : five_points[rank];
}

#endif
