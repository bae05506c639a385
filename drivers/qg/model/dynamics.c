#include "qg/model/dynamics.h"

#include <math.h>
#include <string.h>

#include "qg/model/advection.h"
#include "qg/model/halo.h"

/* (g u_z)_z - c u at level k, for a column whose levels lie `step` apart; g is taken at `at`. */
static double stretching(const qg_dynamics *dynamics, const double *u, ptrdiff_t step, ptrdiff_t at,
                         ptrdiff_t k) {
    const double *dz = dynamics->dz, *g = dynamics->g + at;
    const ptrdiff_t level = dynamics->basin->padded;
    const double here = u[k * step];
    double sum = k ? 0 : -dynamics->surface_c * dz[0] * here;
    if (k > 0) sum += g[(k - 1) * level] * (u[(k - 1) * step] - here) * 2 / (dz[k - 1] + dz[k]);
    if (k + 1 < dynamics->basin->nz)
        sum += g[k * level] * (u[(k + 1) * step] - here) * 2 / (dz[k] + dz[k + 1]);
    return sum / dz[k];
}

double dynamics_stretching(const qg_dynamics *dynamics, ptrdiff_t at, ptrdiff_t k) {
    return stretching(dynamics, dynamics->psi + at, dynamics->basin->padded, at, k);
}

void dynamics_import(qg_dynamics *dynamics, const qg_setup *setup) {
    const qg_basin *basin = dynamics->basin;
    for (ptrdiff_t k = 0; k + 1 < basin->nz; k++) {
        double *g = dynamics->g + k * basin->padded;
        if (setup->g_is_3d) halo_import(basin, setup->g + k * basin->nodes, RIM_BY_CELLS, g);
        for (ptrdiff_t at = 0; at < basin->padded && !setup->g_is_3d; at++) g[at] = setup->g[k];
    }
    for (ptrdiff_t k = 0; k < basin->nz; k++)
        dynamics->pv_gradient[k] = setup->beta - stretching(dynamics, dynamics->shear, 1, 0, k);
    if (setup->topography)
        halo_import(basin, setup->topography, RIM_EXTRAPOLATED, dynamics->bottom_pv);
    dynamics->bottom_cliffs = halo_find_cliffs(basin, dynamics->bottom_pv);
    for (ptrdiff_t at = 0; at < basin->padded; at++)
        dynamics->bottom_pv[at] *= setup->f0 / setup->dz[basin->nz - 1];
    wind_import(&dynamics->wind, basin, setup, dynamics->scratch);
    for (ptrdiff_t at = 0; at < basin->nz * basin->padded; at++) dynamics->pv[at] = DEEP_LAND_PV;
}

bool dynamics_create(qg_dynamics *dynamics, const qg_basin *basin, const qg_setup *setup,
                     pool *memory, failure *why) {
    *dynamics = (qg_dynamics){.basin = basin,
                              .advection = setup->advection,
                              .bottom_drag = setup->bottom_drag,
                              .viscosity = setup->viscosity,
                              .biharmonic = setup->biharmonic,
                              .no_slip = setup->no_slip,
                              .surface_c = qg_surface_c(setup)};
    const ptrdiff_t nz = basin->nz, level = basin->padded;
    const struct {
        double **array;
        ptrdiff_t count;
    } arrays[] = {{&dynamics->dz, nz},
                  {&dynamics->shear, nz},
                  {&dynamics->pv_gradient, nz},
                  {&dynamics->g, (nz - 1) * level},
                  {&dynamics->bottom_pv, level},
                  {&dynamics->row_speed, nz * basin->ny},
                  {&dynamics->psi, nz * level},
                  {&dynamics->pv, nz * level},
                  {&dynamics->potential, nz * level},
                  {&dynamics->scratch[0], nz * level},
                  {&dynamics->scratch[1], nz * level}};
    for (size_t n = 0; n < sizeof arrays / sizeof *arrays; n++) {
        *arrays[n].array =
            pool_allocate(memory, (size_t)arrays[n].count, sizeof(double), "the model", why);
        if (!*arrays[n].array) return false;
    }
    memcpy(dynamics->dz, setup->dz, sizeof(double) * setup->nz);
    if (setup->shear) memcpy(dynamics->shear, setup->shear, sizeof(double) * setup->nz);
    return wind_create(&dynamics->wind, basin, &setup->wind, memory, why);
}

typedef struct {
    qg_dynamics *dynamics;
    const double *from;
    double *to;
} operands;

typedef void row_function(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at);
typedef void level_function(const operands *on, ptrdiff_t k);

/* Runs `row` on every row of every level, from row `first`, and then `level` on every level. */
static void sweep(operands on, ptrdiff_t first, row_function *row, level_function *level) {
    const qg_basin *basin = on.dynamics->basin;
#pragma omp parallel num_threads(basin->threads)
    {
#pragma omp for
        for (ptrdiff_t j = first; j < basin->ny; j++)
            for (ptrdiff_t k = 0; k < basin->nz; k++)
                row(&on, k, j, k * basin->padded + basin_at(basin, 0, j));
#pragma omp for nowait
        for (ptrdiff_t k = 0; k < (level ? basin->nz : 0); k++) level(&on, k);
    }
}

static double northing(const qg_basin *basin, ptrdiff_t j) {
    return ((double)(basin->first_j + j) - (double)(basin->whole_ny - 1) / 2) * basin->dy;
}

static void load_psi_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_basin *basin = on->dynamics->basin;
    memcpy(on->dynamics->psi + at, on->from + k * basin->nodes + j * basin->nx,
           sizeof(double) * (size_t)basin->nx);
}

static void wrap_psi(const operands *on, ptrdiff_t k) {
    halo_wrap(on->dynamics->basin, on->dynamics->psi + k * on->dynamics->basin->padded, 0);
}

void dynamics_load_psi(qg_dynamics *dynamics, const double *psi) {
    sweep((operands){dynamics, psi, NULL}, 0, load_psi_row, wrap_psi);
    halo_exchange(dynamics->basin, dynamics->psi, dynamics->basin->nz, NULL);
}

/* The node has one q, so it takes the mean over its faces to water. Friction uses each face's own.
 */
double dynamics_wall_q(const qg_dynamics *dynamics, const rim_node *rim, ptrdiff_t k) {
    const qg_basin *basin = dynamics->basin;
    const double *psi = dynamics->psi + k * basin->padded + rim->at;
    double sum = 0, faces = 0;
    for (int side = 0; side < 4 && dynamics->no_slip > 0; side++) {
        if (!(rim->faces >> side & 1)) continue;
        sum += dynamics_face_vorticity(dynamics, side, psi[basin->steps[side]] - *psi);
        faces++;
    }
    return (faces > 0 ? sum / faces : 0) + dynamics_stretching(dynamics, rim->at, k);
}

VECTORISED static void load_pv_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_dynamics *dynamics = on->dynamics;
    const qg_basin *basin = dynamics->basin;
    const double *q = on->from + k * basin->nodes + j * basin->nx;
    const double *water = basin->water + basin_at(basin, 0, j);
    const double *bottom_pv = dynamics->bottom_pv + basin_at(basin, 0, j);
    const double planetary = dynamics->pv_gradient[k] * northing(basin, j),
                 is_bottom = k + 1 == basin->nz;
    double *pv = dynamics->pv + at;
    const ptrdiff_t count = basin->nx;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        pv[i] = q[i] + planetary + is_bottom * bottom_pv[i] + (1 - water[i]) * DEEP_LAND_PV;
}

static void finish_pv(const operands *on, ptrdiff_t k) {
    const qg_dynamics *dynamics = on->dynamics;
    const qg_basin *basin = dynamics->basin;
    double *pv = dynamics->pv + k * basin->padded;
    FOR_RIM(rim, basin) {
        pv[rim->at] = dynamics_wall_q(dynamics, rim, k) +
                      dynamics->pv_gradient[k] * northing(basin, rim->node / basin->nx) +
                      (k + 1 == basin->nz ? dynamics->bottom_pv[rim->at] : 0);
    }
    halo_wrap(basin, pv, dynamics->pv_gradient[k]);
}

/* to = water * (keep * to + lap(from)) */
VECTORISED static void laplacian(const qg_basin *basin, const double *water, const double *from,
                                 double keep, double *to) {
    const double per_dx2 = 1 / (basin->dx * basin->dx), per_dy2 = 1 / (basin->dy * basin->dy);
    const ptrdiff_t count = basin->nx, north = basin->width;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        to[i] = water[i] * (keep * to[i] + per_dx2 * (from[i - 1] + from[i + 1] - 2 * from[i]) +
                            per_dy2 * (from[i - north] + from[i + north] - 2 * from[i]));
}

static void laplacian_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_basin *basin = on->dynamics->basin;
    (void)k;
    laplacian(basin, basin->water + basin_at(basin, 0, j), on->from + at, 0, on->to + at);
}

static void wrap_result(const operands *on, ptrdiff_t k) {
    halo_wrap(on->dynamics->basin, on->to + k * on->dynamics->basin->padded, 0);
}

/* The arrays hold zeta = 0 on land, since a node may be the wall of two sides, whose vorticities
 * would cancel. This adds what each face's vorticity brings to factor * lap(zeta) in the water. */
static void add_wall_vorticity(const qg_dynamics *dynamics, ptrdiff_t k, double factor,
                               bool has_halo, double *level) {
    if (factor == 0 || dynamics->no_slip == 0) return;
    FOR_WALLS(wall, dynamics->basin) {
        if (wall->node == ELSEWHERE) continue;
        const double distance = basin_distance(dynamics->basin, wall->side);
        const double rise = -dynamics_rise(dynamics, wall->at, wall->side, k);
        level[has_halo ? wall->at : wall->node] +=
            factor * dynamics_face_vorticity(dynamics, wall->side, rise) / (distance * distance);
    }
}

static bool is_viscous(const qg_dynamics *dynamics) {
    return dynamics->viscosity > 0 || dynamics->biharmonic > 0;
}

static bool has_friction(const qg_dynamics *dynamics, ptrdiff_t k) {
    return is_viscous(dynamics) || (dynamics->bottom_drag > 0 && k + 1 == dynamics->basin->nz);
}

/* Friction is lap(viscosity zeta - biharmonic lap(zeta) - drag psi), with lap(zeta) = 0 on walls.
 */
VECTORISED static void potential_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_dynamics *dynamics = on->dynamics;
    const ptrdiff_t count = dynamics->basin->nx;
    const double drag = k + 1 == dynamics->basin->nz ? dynamics->bottom_drag : 0;
    const double viscosity = dynamics->viscosity, biharmonic = dynamics->biharmonic;
    const double *vorticity = on->from + at, *psi = dynamics->psi + at;
    double *potential = on->to + at;
    if (!has_friction(dynamics, k)) return;
    if (biharmonic > 0) laplacian_row(on, k, j, at);
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        potential[i] = viscosity * vorticity[i] - biharmonic * potential[i] - drag * psi[i];
}

static void add_background_flow(const qg_dynamics *dynamics, ptrdiff_t k) {
    const qg_basin *basin = dynamics->basin;
    const double shear = dynamics->shear[k];
    double *psi = dynamics->psi + k * basin->padded;
    /* The halo beyond a wall is not filled afresh each time. */
    const bool wraps = basin->wrapped & ICMG_Y;
    const bool north_is_open = wraps || basin->neighbours[1] != NO_RANK;
    const bool south_is_open = wraps || basin->neighbours[3] != NO_RANK;
    const ptrdiff_t north = north_is_open ? HALO : 0, south = south_is_open ? HALO : 0;
    if (shear == 0) return;
    for (ptrdiff_t j = -south; j < basin->ny + north; j++)
        for (ptrdiff_t i = -HALO; i < basin->nx + HALO; i++)
            psi[basin_at(basin, i, j)] -= shear * northing(basin, j);
}

/* From here on, psi includes the background flow. */
static void finish_potential(const operands *on, ptrdiff_t k) {
    const qg_dynamics *dynamics = on->dynamics;
    add_background_flow(dynamics, k);
    add_wall_vorticity(dynamics, k, -dynamics->biharmonic, true,
                       on->to + k * dynamics->basin->padded);
    wrap_result(on, k);
}

static void flux_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_dynamics *dynamics = on->dynamics;
    (void)k, (void)j;
    weno_fluxes(dynamics->basin, dynamics->psi + at, dynamics->pv + at, dynamics->scratch[0] + at,
                dynamics->scratch[1] + at);
}

static void finish_fluxes(const operands *on, ptrdiff_t k) {
    const qg_dynamics *dynamics = on->dynamics;
    const ptrdiff_t top = k * dynamics->basin->padded;
    weno_wall_fluxes(dynamics->basin, dynamics->psi + top, dynamics->pv + top,
                     dynamics->scratch[0] + top, dynamics->scratch[1] + top);
}

/* Zeroes the rate over land, adds the wind, and returns the fastest flow in steps a second. */
VECTORISED static double finish_rate(const qg_basin *basin, const double *water, const double *psi,
                                     const double *wind_curl, double is_top, double *rate) {
    const ptrdiff_t count = basin->nx, north = basin->width;
    double fastest = 0;
#pragma omp simd reduction(max : fastest)
    for (ptrdiff_t i = 0; i < count; i++) {
        const double speed =
            water[i] * (fabs(psi[i + 1] - psi[i - 1]) + fabs(psi[i + north] - psi[i - north]));
        rate[i] = water[i] * (rate[i] + is_top * wind_curl[i]);
        fastest = speed > fastest ? speed : fastest;
    }
    return fastest / (2 * basin->dx * basin->dy);
}

static void rate_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_dynamics *dynamics = on->dynamics;
    const qg_basin *basin = dynamics->basin;
    const ptrdiff_t flat = basin_at(basin, 0, j);
    double *rate = on->to + k * basin->nodes + j * basin->nx;
    if (dynamics->advection == QG_WENO)
        weno_row(basin, dynamics->scratch[0] + at, dynamics->scratch[1] + at, rate);
    else
        arakawa_row(basin, dynamics->psi + at, dynamics->pv + at, rate);
    if (has_friction(dynamics, k))
        laplacian(basin, basin->water + flat, dynamics->potential + at, 1, rate);
    dynamics->row_speed[k * basin->ny + j] =
        finish_rate(basin, basin->water + flat, dynamics->psi + at,
                    dynamics->wind.present + j * basin->nx, k == 0, rate);
}

/* The shore, coast 0, has no circulation to carry: the layers' volumes set it. */
static void circulation_rates(const operands *on, ptrdiff_t k) {
    const qg_dynamics *dynamics = on->dynamics;
    const qg_basin *basin = dynamics->basin;
    double *rates = on->to + basin->nz * basin->nodes + k;
    for (ptrdiff_t coast = 1; coast < basin->coasts; coast++) rates[coast * basin->nz] = 0;
    FOR_RIM(rim, basin) {
        if (!rim->coast) continue;
        const ptrdiff_t at = k * basin->padded + rim->at;
        const double *potential = dynamics->potential + at;
        double sum =
            dynamics->advection == QG_WENO
                ? weno_rim(basin, rim, dynamics->scratch[0] + at, dynamics->scratch[1] + at)
                : arakawa_rim(basin, rim, dynamics->psi + at, dynamics->pv + at);
        if (k == 0) sum += basin->dx * basin->dy * dynamics->wind.present[rim->node];
        for (int side = 0; side < 4 && has_friction(dynamics, k); side++) {
            if (!(rim->faces >> side & 1)) continue;
            const double vorticity =
                dynamics_face_vorticity(dynamics, side, dynamics_rise(dynamics, rim->at, side, k));
            sum += basin_conductance(basin, side) *
                   (potential[basin->steps[side]] - *potential - dynamics->viscosity * vorticity);
        }
        rates[rim->coast * basin->nz] += sum;
    }
}

static void finish_rates(const operands *on, ptrdiff_t k) {
    const qg_dynamics *dynamics = on->dynamics;
    add_wall_vorticity(dynamics, k, dynamics->viscosity, false,
                       on->to + k * dynamics->basin->nodes);
    if (dynamics->basin->coasts > 1) circulation_rates(on, k);
}

static void find_potential(qg_dynamics *dynamics) {
    const qg_basin *basin = dynamics->basin;
    double *vorticity = dynamics->scratch[0];
    if (is_viscous(dynamics))
        sweep((operands){dynamics, dynamics->psi, vorticity}, 0, laplacian_row, wrap_result);
    if (dynamics->biharmonic > 0) halo_exchange(basin, vorticity, basin->nz, NULL);
    sweep((operands){dynamics, vorticity, dynamics->potential}, 0, potential_row, finish_potential);
    const ptrdiff_t first = is_viscous(dynamics) ? 0 : basin->nz - 1;
    if (has_friction(dynamics, first))
        halo_exchange(basin, dynamics->potential + first * basin->padded, basin->nz - first, NULL);
}

double dynamics_rate(qg_dynamics *dynamics, double time, const double *psi, const double *q,
                     double *rate) {
    const qg_basin *basin = dynamics->basin;
    wind_set_time(&dynamics->wind, time);
    dynamics_load_psi(dynamics, psi);
    sweep((operands){dynamics, q, NULL}, 0, load_pv_row, finish_pv);
    halo_exchange(basin, dynamics->pv, basin->nz, dynamics->pv_gradient);
    find_potential(dynamics);
    if (dynamics->advection == QG_WENO)
        sweep((operands){dynamics, NULL, NULL}, -1, flux_row, finish_fluxes);
    sweep((operands){dynamics, NULL, rate}, 0, rate_row, finish_rates);
    if (basin->coasts > 1)
        ranks_sum(rate + basin->nz * (basin->nodes + 1), (size_t)(basin->nz * (basin->coasts - 1)));
    double fastest = 0;
    for (ptrdiff_t row = 0; row < basin->nz * basin->ny; row++)
        fastest = fmax(fastest, dynamics->row_speed[row]);
    return fastest;
}
