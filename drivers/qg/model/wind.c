#include "qg/model/wind.h"

#include <math.h>

#include "qg/model/halo.h"

bool wind_create(qg_wind *wind, const qg_basin *basin, const qg_stress *stress, pool *memory,
                 failure *why) {
    const size_t records = stress->records, size = (size_t)basin->nodes;
    *wind = (qg_wind){(ptrdiff_t)records, (ptrdiff_t)size, .period = stress->period,
                      .least_gap = INFINITY};
    wind->times = pool_allocate(memory, records, sizeof(double), "the wind", why);
    wind->forcings = pool_allocate(memory, (records + 1) * size, sizeof(double), "the wind", why);
    if (!wind->times || !wind->forcings) return false;
    wind->present = wind->forcings + (records > 1 ? records * size : 0);
    for (size_t n = 0; n < records && records > 1; n++) {
        wind->times[n] = stress->times[n];
        if (n > 0) wind->least_gap = fmin(wind->least_gap, wind->times[n] - wind->times[n - 1]);
    }
    return true;
}

/* The curl is the circulation round each node's volume. Returns the largest acceleration. */
static double integrate(const qg_basin *basin, double *const stress[2], double depth,
                        double *forcing) {
    const double per_face[4] = {basin->dy, -basin->dx, -basin->dy, basin->dx};
    double largest = 0;
    for (ptrdiff_t node = 0; node < basin->nodes; node++) {
        if (!basin->wet[node]) continue;
        const ptrdiff_t at = basin_at(basin, node % basin->nx, node / basin->nx);
        for (int side = 0; side < 4; side++)
            forcing[node] += per_face[side] * stress[1 - side % 2][at + basin->steps[side]] /
                             (2 * basin->dx * basin->dy * depth);
        largest = fmax(largest, fabs(stress[0][at]) / basin->dx + fabs(stress[1][at]) / basin->dy);
    }
    FOR_RIM(rim, basin) {
        for (int side = 0; side < 4; side++) {
            const double *along = stress[1 - side % 2] + rim->at;
            if (rim->faces >> side & 1)
                forcing[rim->node] += per_face[side] * (along[0] + along[basin->steps[side]]) /
                                      (2 * basin->dx * basin->dy * depth);
        }
    }
    return largest / depth;
}

void wind_import(qg_wind *wind, const qg_basin *basin, const qg_setup *setup,
                 double *const work[2]) {
    const rim_rule rule = setup->wind.is_formula ? RIM_AS_GIVEN : RIM_EXTRAPOLATED;
    for (ptrdiff_t n = 0; n < wind->records; n++) {
        halo_import(basin, setup->wind.x + n * basin->nodes, rule, work[0]);
        halo_import(basin, setup->wind.y + n * basin->nodes, rule, work[1]);
        /* Only the stress along a seam has a curl there. */
        wind->cliffs |= halo_find_cliffs(basin, work[0]) & ICMG_Y;
        wind->cliffs |= halo_find_cliffs(basin, work[1]) & ICMG_X;
        const double largest =
            integrate(basin, work, setup->dz[0], wind->forcings + n * wind->size);
        wind->acceleration = fmax(wind->acceleration, largest);
    }
    ranks_max(&wind->acceleration, 1);
}

/* The last of `count` rising times that is not after `time`, or else the first. */
static ptrdiff_t find_record(const double *times, ptrdiff_t count, double time) {
    ptrdiff_t low = 0, high = count;
    while (high - low > 1) {
        const ptrdiff_t middle = (low + high) / 2;
        *(times[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

VECTORISED static void blend(ptrdiff_t count, const double *from, const double *to, double share,
                             double *result) {
#pragma omp simd
    for (ptrdiff_t n = 0; n < count; n++) result[n] = from[n] + share * (to[n] - from[n]);
}

void wind_set_time(qg_wind *wind, double time) {
    if (wind->records < 2) return;
    const double *times = wind->times, period = wind->period;
    if (period > 0) time -= period * floor((time - times[0]) / period);
    const ptrdiff_t before = find_record(times, wind->records - (period == 0), time);
    const ptrdiff_t after = (before + 1) % wind->records;
    const double gap = times[after] + (after ? 0 : period) - times[before];
    const double share = gap > 0 ? fmin(fmax((time - times[before]) / gap, 0), 1) : 0;
    blend(wind->size, wind->forcings + before * wind->size, wind->forcings + after * wind->size,
          share, wind->present);
}
