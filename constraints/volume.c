#include "constraints/volume.h"

double volume_stretch_flat(const basin_stretching *basin, const double *u, int k) {
    double sum = -basin->sink[k] * basin->c[k] * u[k];
    if (k > 0) sum += basin->lower[k] * basin->g[k - 1] * (u[k - 1] - u[k]);
    if (k + 1 < basin->nz) sum += basin->upper[k] * basin->g[k] * (u[k + 1] - u[k]);
    return sum;
}

/* First the profile that has u's fluxes through the interfaces. What is left to match is the c term
 * alone, so no large fluxes cancel, however weak c is. */
void volume_find_flat_part(const basin_stretching *basin, volume_integrals of_u,
                           const column_equation *column, double *correction, double *flat) {
    const int nz = basin->nz;
    double sum = 0, depth = 0;
    for (int k = 0; k < nz; k++) {
        correction[k] = of_u.volume_mean[k];
        flat[k] =
            k && basin->g[k - 1] > 0 ? flat[k - 1] + of_u.g_jumps[k - 1] / basin->g[k - 1] : 0;
        sum += basin->dz[k] * flat[k];
        depth += basin->dz[k];
    }
    for (int k = 0; k < nz; k++) {
        const bool floats = basin->floating[k];
        column->lower[k] = k && !floats ? basin->lower[k] * basin->g[k - 1] : 0;
        column->upper[k] = floats ? 0 : basin->upper[k] * basin->g[k];
        column->diagonal[k] = floats ? 1 : basin->sink[k] * basin->c[k];
        correction[k] = floats ? correction[k] - sum / depth
                               : basin->sink[k] * (of_u.c_u[k] - basin->c[k] * flat[k]);
    }
    column_factor(column, nz);
    column_solve(column, correction, nz);
    for (int k = 0; k < nz; k++) flat[k] += correction[k];
}
