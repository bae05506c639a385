/* The wind's forcing of the first level's q and of the coasts' circulations, at any time. */
#ifndef DRIVERS_QG_MODEL_WIND_H
#define DRIVERS_QG_MODEL_WIND_H

#include "qg/model/basin.h"

/* A forcing is a plain level of curl(stress) / dz[0]. A rim node holds what it adds to its coast's
 * circulation, over dx dy. */
typedef struct {
    ptrdiff_t records, size;
    double *times, period;
    double *forcings;    /* [records] */
    double *present;     /* the forcing at the time that was last set */
    double acceleration; /* max(|tau_x| / dx + |tau_y| / dy) / dz[0], in s-2 */
    double least_gap;    /* between records; infinite if the wind is steady */
    int cliffs;          /* the periodic axes across whose seam the stress jumps */
} qg_wind;

bool wind_create(qg_wind *wind, const qg_basin *basin, const qg_stress *stress, pool *memory,
                 failure *why);

/* `work` is two levels with a halo. Collective. */
void wind_import(qg_wind *wind, const qg_basin *basin, const qg_setup *setup,
                 double *const work[2]);

void wind_set_time(qg_wind *wind, double time);

#endif
