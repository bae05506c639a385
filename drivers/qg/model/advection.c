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
                                     const double *water, const double *psi, const double *pv,
                                     double *rate) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        rate[i] = water[i] * factor *
                  ((cell_jacobian(psi + i, pv + i, 1, north) +
                    cell_jacobian(psi + i, pv + i, -1, -north)) +
                   (cell_jacobian(psi + i, pv + i, north, -1) +
                    cell_jacobian(psi + i, pv + i, -north, 1)));
}

void arakawa_row(const qg_basin *basin, const double *water, const double *psi, const double *pv,
                 double *rate) {
    add_jacobians(basin->nx, basin->width, -1 / (12 * basin->dx * basin->dy), water, psi, pv, rate);
}

double arakawa_rim(const qg_basin *basin, const rim_node *rim, const double *psi,
                   const double *pv) {
    double sum = 0;
    for (int side = 0; side < 4; side++)
        if (rim->cells >> side & 1)
            sum -= cell_jacobian(psi, pv, basin->steps[side], basin->steps[(side + 1) % 4]);
    return sum / 12;
}

/* Four times Jiang and Shu's smoothness indicator. */
ALWAYS_INLINE double roughness(double curvature, double slope) {
    return 13.0 / 3 * curvature * curvature + (slope * slope + 4e-60);
}

/* Fifth-order WENO-Z (Borges, Carmona, Costa and Don, 2008): the rise from the middle one of five
 * values to half a step past it. a to d are the rises between them, in the direction of the flow.
 * The weights are cleared of denominators, which leaves one division. */
ALWAYS_INLINE double reconstruct(double a, double b, double c, double d) {
    const double behind = roughness(b - a, 3 * b - a);
    const double centred = roughness(c - b, b + c);
    const double ahead = roughness(d - c, 3 * c - d);
    /* The last term keeps the contrast large when both outer stencils reach land. */
    const double contrast = fabs(behind - ahead) + 1e-6 * (behind + ahead);
    const double first = (behind + contrast) * (centred * ahead);
    const double second = (centred + contrast) * (behind * ahead);
    const double third = (ahead + contrast) * (behind * centred);
    return (first * (2.5 * b - a) * (1.0 / 3) + second * (b + 2 * c) + third * (2 * c - 0.5 * d)) /
           (first + 6 * second + 3 * third);
}

/* The transport through a face is the drop in psi between the centres of the cells at its ends. It
 * has a loop of its own, since the reconstruction could not start until it was known. */
VECTORISED static void find_fluxes(ptrdiff_t begin, ptrdiff_t end, ptrdiff_t along, ptrdiff_t left,
                                   const double *psi, const double *pv, double *flux) {
#pragma omp simd
    for (ptrdiff_t i = begin; i < end; i++)
        flux[i] =
            ((psi[i - left] + psi[i + along - left]) - (psi[i + left] + psi[i + along + left])) / 4;
#pragma omp simd
    for (ptrdiff_t i = begin; i < end; i++) {
        const double a = pv[i - 2 * along], b = pv[i - along], c = pv[i];
        const double d = pv[i + along], e = pv[i + 2 * along], f = pv[i + 3 * along];
        const bool forward = flux[i] > 0;
        const double farthest = forward ? a : f, far = forward ? b : e, upwind = forward ? c : d;
        const double downwind = forward ? d : c, beyond = forward ? e : b;
        flux[i] *= upwind +
                   reconstruct(far - farthest, upwind - far, downwind - upwind, beyond - downwind);
    }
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

/* Replaces the fluxes through the walls on one side of the water of row j. */
static void mend_walls(const qg_basin *basin, ptrdiff_t j, int side, const double *psi,
                       const double *pv, double *fluxes) {
    const ptrdiff_t along = basin->steps[side], left = basin->steps[(side + 1) % 4];
    const double sign = along < 0 ? -1 : 1;
    FOR_WALLS_OF_ROW(wall, basin, j) {
        if (wall->side != side) continue;
        double *flux = fluxes + (wall->at - basin_at(basin, 0, j)) - (along == -1);
        *flux = sign * wall_flux(psi + wall->at, pv + wall->at, along, left, sign * *flux);
    }
}

static ptrdiff_t least(ptrdiff_t a, ptrdiff_t b) { return a < b ? a : b; }

static ptrdiff_t most(ptrdiff_t a, ptrdiff_t b) { return a > b ? a : b; }

void weno_east_fluxes(const qg_basin *basin, ptrdiff_t j, const double *psi, const double *pv,
                      double *fluxes) {
    const basin_row *row = basin->rows + j;
    const ptrdiff_t at = basin_at(basin, 0, j);
    find_fluxes(most(row->begin - 1, -1), least(row->end, basin->nx), 1, basin->width, psi + at,
                pv + at, fluxes);
    mend_walls(basin, j, 0, psi, pv, fluxes);
    mend_walls(basin, j, 2, psi, pv, fluxes);
}

void weno_north_fluxes(const qg_basin *basin, ptrdiff_t j, const double *psi, const double *pv,
                       double *fluxes) {
    const basin_row *row = basin->rows + j;
    const ptrdiff_t at = basin_at(basin, 0, j);
    find_fluxes(most(least(row[0].begin, row[1].begin), 0),
                least(most(row[0].end, row[1].end), basin->nx), basin->width, -1, psi + at, pv + at,
                fluxes);
    mend_walls(basin, j, 1, psi, pv, fluxes);
    mend_walls(basin, j + 1, 3, psi, pv, fluxes);
}

VECTORISED static void add_inflows(const qg_basin *basin, const double *water,
                                   const weno_fluxes *fluxes, double *rate) {
    const double factor = 1 / (basin->dx * basin->dy);
    const double *east = fluxes->east, *north = fluxes->north, *south = fluxes->south;
    const ptrdiff_t count = basin->nx;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++) {
        const double inflow = (east[i - 1] - east[i]) + (south[i] - north[i]);
        rate[i] = factor * (water[i] > 0 ? inflow : 0);
    }
}

void weno_row(const qg_basin *basin, const double *water, const weno_fluxes *fluxes, double *rate) {
    add_inflows(basin, water, fluxes, rate);
}

double weno_rim(const qg_basin *basin, const rim_node *rim, const weno_fluxes *fluxes) {
    const ptrdiff_t i = rim->node % basin->nx;
    const double inflow[4] = {-fluxes->east[i], -fluxes->north[i], fluxes->east[i - 1],
                              fluxes->south[i]};
    double sum = 0;
    for (int side = 0; side < 4; side++)
        if (rim->faces >> side & 1) sum += inflow[side];
    return sum;
}
