/* Filling the halo of a work array: first halo_wrap on each level, and then halo_exchange. Beyond a
 * wall the halo keeps the constant that it has. */
#ifndef DRIVERS_QG_MODEL_HALO_H
#define DRIVERS_QG_MODEL_HALO_H

#include "qg/model/basin.h"

/* Across the periodic axes that the tile spans. The field rises by `gradient` a metre northward. */
void halo_wrap(const qg_basin *basin, double *level, double gradient);

/* From the neighbouring ranks, outside parallel regions. gradients[levels] may be NULL. */
void halo_exchange(const qg_basin *basin, double *field, ptrdiff_t levels, const double *gradients);

/* Copies a plain level into one with a halo, and gives rim nodes that are not finite there, or all
 * of them if `from_water`, the mean of the water round them. Other land is 0. Collective. */
void halo_import(const qg_basin *basin, const double *plain, bool from_water, double *level);

#endif
