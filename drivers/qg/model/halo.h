/* Filling the halo of a work array: first halo_wrap_row on each row, and then halo_exchange.
 * Beyond a wall the halo keeps the constant that it has. */
#ifndef DRIVERS_QG_MODEL_HALO_H
#define DRIVERS_QG_MODEL_HALO_H

#include "qg/model/basin.h"

/* Across the seam in x, if the tile spans a periodic axis. */
void halo_wrap_row(const qg_basin *basin, double *row);

/* Across the seam in y and from the neighbouring ranks, outside parallel regions. Each level rises
 * by gradients[level] a metre northward, or by nothing if that is NULL. */
void halo_exchange(const qg_basin *basin, double *field, ptrdiff_t levels, const double *gradients);

/* What a rim node takes. */
typedef enum {
    RIM_AS_GIVEN,     /* its own value; if that is not finite, the mean of the water round it */
    RIM_EXTRAPOLATED, /* the water's, continued in a straight line */
    RIM_BY_CELLS      /* the mean of its cells' water corners, as the solver's coasts do */
} rim_rule;

/* Copies a plain level into one with a halo. Land beyond the rim is 0. Collective. */
void halo_import(const qg_basin *basin, const double *plain, rim_rule rule, double *level);

/* The periodic axes across whose seam a filled level jumps far more than beside it. Collective. */
int halo_find_cliffs(const qg_basin *basin, const double *level);

#endif
