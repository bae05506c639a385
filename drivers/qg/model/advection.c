#include "qg/model/advection.h"

#include <math.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* Twelve times the integral of a corner's hat function times J(psi, pv) over one cell, whose next
 * corners, counter-clockwise, lie at b, b + d and d. Four cells add up to Arakawa's Jacobian. */
ALWAYS_INLINE double cell_jacobian(const double *psi, const double *pv, ptrdiff_t b, ptrdiff_t d) {
    const double psi_b = psi[b] - *psi, psi_c = psi[b + d] - *psi, psi_d = psi[d] - *psi;
    const double pv_b = pv[b] - *pv, pv_c = pv[b + d] - *pv, pv_d = pv[d] - *pv;
    return psi_b * (pv_c + pv_d) + psi_c * (pv_d - pv_b) - psi_d * (pv_b + pv_c);
}

VECTORISED static void add_jacobians(ptrdiff_t count, ptrdiff_t north, double factor,
                                     const double *psi, const double *pv, double *rate) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        rate[i] = factor * ((cell_jacobian(psi + i, pv + i, 1, north) +
                             cell_jacobian(psi + i, pv + i, -1, -north)) +
                            (cell_jacobian(psi + i, pv + i, north, -1) +
                             cell_jacobian(psi + i, pv + i, -north, 1)));
}

void arakawa_row(const qg_basin *basin, const double *psi, const double *pv, double *rate) {
    add_jacobians(basin->nx, basin->width, -1 / (12 * basin->dx * basin->dy), psi, pv, rate);
}

double arakawa_rim(const qg_basin *basin, const rim_node *rim, const double *psi,
                   const double *pv) {
    double sum = 0;
    for (int side = 0; side < 4; side++)
        if (rim->cells >> side & 1)
            sum -= cell_jacobian(psi, pv, basin->steps[side], basin->steps[(side + 1) % 4]);
    return sum / 12;
}

ALWAYS_INLINE double roughness(double curvature, double slope) {
    return 13.0 / 12 * curvature * curvature + slope * slope / 4 + 1e-60;
}

/* Fifth-order WENO-Z (Borges, Carmona, Costa and Don, 2008): the value half a step past c, from
 * five in the direction of the flow. The weights are cleared of denominators. */
ALWAYS_INLINE double reconstruct(double a, double b, double c, double d, double e) {
    const double behind = roughness(a - 2 * b + c, a - 4 * b + 3 * c);
    const double centred = roughness(b - 2 * c + d, b - d);
    const double ahead = roughness(c - 2 * d + e, 3 * c - 4 * d + e);
    /* The last term keeps the contrast large when both outer stencils reach land. */
    const double contrast = fabs(behind - ahead) + 1e-6 * (behind + ahead);
    const double first = (behind + contrast) * centred * ahead;
    const double second = 6 * (centred + contrast) * behind * ahead;
    const double third = 3 * (ahead + contrast) * behind * centred;
    return (first * (2 * a - 7 * b + 11 * c) + second * (5 * c + 2 * d - b) +
            third * (2 * c + 5 * d - e)) /
           (6 * (first + second + third));
}

/* The transport through a face is the drop in psi between the centres of the cells at its ends. */
VECTORISED static void find_fluxes(ptrdiff_t count, ptrdiff_t along, ptrdiff_t left,
                                   const double *psi, const double *pv, double *flux) {
#pragma omp simd
    for (ptrdiff_t i = -1; i < count; i++) {
        const double transport =
            ((psi[i - left] + psi[i + along - left]) - (psi[i + left] + psi[i + along + left])) / 4;
        const double a = pv[i - 2 * along], b = pv[i - along], c = pv[i];
        const double d = pv[i + along], e = pv[i + 2 * along], f = pv[i + 3 * along];
        const bool forward = transport > 0;
        flux[i] = transport * reconstruct(forward ? a : f, forward ? b : e, forward ? c : d,
                                          forward ? d : c, forward ? e : b);
    }
}

void weno_fluxes(const qg_basin *basin, const double *psi, const double *pv, double *east,
                 double *north) {
    find_fluxes(basin->nx, 1, basin->width, psi, pv, east);
    find_fluxes(basin->nx, basin->width, -1, psi, pv, north);
}

/* The flux from a water node into the land at `along`, for which WENO found `outflow`.
 *
 * Flow out of a wall has no stencil upwind, and takes the mean of the two nodes. Sadourny's flux,
 * which carries each cell's mean pv through that cell's half of the face, conserves energy. What a
 * flux has beyond it does the work -excess * rise, and is kept only where that is a loss. */
static double wall_flux(const double *psi, const double *pv, ptrdiff_t along, ptrdiff_t left,
                        double outflow) {
    const double psi_sum = psi[0] + psi[along], pv_sum = pv[0] + pv[along];
    const double on_left = (psi_sum - (psi[left] + psi[along + left])) / 4;
    const double on_right = ((psi[-left] + psi[along - left]) - psi_sum) / 4;
    const double transport = on_left + on_right, rise = psi[along] - psi[0];
    const double conserving = (on_left * (pv_sum + (pv[left] + pv[along + left])) +
                               on_right * (pv_sum + (pv[-left] + pv[along - left]))) /
                              4;
    const double excess = (transport > 0 ? outflow : transport * pv_sum / 2) - conserving;
    /* A narrow ramp keeps the flux continuous in psi. */
    const double ramp = (fabs(on_left) + fabs(on_right)) / 16, gain = excess > 0 ? rise : -rise;
    if (gain <= 0) return conserving;
    return conserving + (gain < ramp ? gain / ramp : 1) * excess;
}

void weno_wall_fluxes(const qg_basin *basin, const double *psi, const double *pv, double *east,
                      double *north) {
    FOR_WALLS(wall, basin) {
        const ptrdiff_t along = basin->steps[wall->side], left = basin->steps[(wall->side + 1) % 4];
        double *flux = (wall->side % 2 ? north : east) + wall->at + (along < 0 ? along : 0);
        const double sign = along < 0 ? -1 : 1;
        *flux = sign * wall_flux(psi + wall->at, pv + wall->at, along, left, sign * *flux);
    }
}

VECTORISED static void add_inflows(const qg_basin *basin, const double *east, const double *north,
                                   double *rate) {
    const double factor = 1 / (basin->dx * basin->dy), *south = north - basin->width;
    const ptrdiff_t count = basin->nx;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        rate[i] = factor * ((east[i - 1] - east[i]) + (south[i] - north[i]));
}

void weno_row(const qg_basin *basin, const double *east, const double *north, double *rate) {
    add_inflows(basin, east, north, rate);
}

double weno_rim(const qg_basin *basin, const rim_node *rim, const double *east,
                const double *north) {
    const double inflow[4] = {-*east, -*north, east[-1], north[-basin->width]};
    double sum = 0;
    for (int side = 0; side < 4; side++)
        if (rim->faces >> side & 1) sum += inflow[side];
    return sum;
}
