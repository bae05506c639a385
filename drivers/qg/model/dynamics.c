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
    wind_import(&dynamics->wind, basin, setup, (double *[]){dynamics->psi, dynamics->vorticity});
    for (ptrdiff_t at = 0; at < basin->nz * basin->padded; at++) dynamics->pv[at] = DEEP_LAND_PV;
}

/* With a gap, so that two threads share no cache line. */
static ptrdiff_t flux_room(const qg_basin *basin) { return 3 * basin->width + 32; }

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
                  {&dynamics->vorticity, nz * level},
                  {&dynamics->rim_rates, nz * basin->rim_count},
                  {&dynamics->flux_rows, basin->threads * flux_room(basin)}};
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
    double *rate;
    bool wants_speed;
    ptrdiff_t band, first_row; /* which `sweep` sets */
} operands;

typedef void row_function(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at);

/* Runs `row` on every row of every level. Each thread goes northward through one band of rows. */
static void sweep(row_function *row, operands on) {
    const qg_basin *basin = on.dynamics->basin;
    const int bands = basin->threads;
#pragma omp parallel for num_threads(bands) firstprivate(on)
    for (int band = 0; band < bands; band++) {
        on.band = band;
        on.first_row = basin->ny * band / bands;
        const ptrdiff_t end = basin->ny * (band + 1) / bands;
        for (ptrdiff_t k = 0; k < basin->nz; k++)
            for (ptrdiff_t j = on.first_row; j < end; j++)
                row(&on, k, j, k * basin->padded + basin_at(basin, 0, j));
    }
}

static double northing(const qg_basin *basin, ptrdiff_t j) {
    return ((double)(basin->first_j + j) - (double)(basin->whole_ny - 1) / 2) * basin->dy;
}

static void load_psi_rows(const qg_dynamics *dynamics, const double *psi, ptrdiff_t j) {
    const qg_basin *basin = dynamics->basin;
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        double *row = dynamics->psi + k * basin->padded + basin_at(basin, 0, j);
        memcpy(row, psi + k * basin->nodes + j * basin->nx, sizeof *row * (size_t)basin->nx);
        halo_wrap_row(basin, row);
    }
}

void dynamics_load_psi(qg_dynamics *dynamics, const double *psi) {
    const qg_basin *basin = dynamics->basin;
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t j = 0; j < basin->ny; j++) load_psi_rows(dynamics, psi, j);
    halo_exchange(basin, dynamics->psi, basin->nz, NULL);
}

/* The node has one q, so it takes the mean over its wet faces. Friction uses each face's own. */
static double slip_vorticity(const qg_dynamics *dynamics, const rim_node *rim, ptrdiff_t k) {
    const qg_basin *basin = dynamics->basin;
    const double *psi = dynamics->psi + k * basin->padded + rim->at;
    double sum = 0, faces = 0;
    for (int side = 0; side < 4 && dynamics->no_slip > 0; side++) {
        if (!(rim->faces >> side & 1)) continue;
        sum += dynamics_face_vorticity(dynamics, side, psi[basin->steps[side]] - *psi);
        faces++;
    }
    return faces > 0 ? sum / faces : 0;
}

double dynamics_wall_q(const qg_dynamics *dynamics, const rim_node *rim, ptrdiff_t k) {
    return slip_vorticity(dynamics, rim, k) + dynamics_stretching(dynamics, rim->at, k);
}

/* The walls have yet to get their slip's vorticity. */
VECTORISED static void load_pv_row(const qg_dynamics *dynamics, const double *q, ptrdiff_t k,
                                   ptrdiff_t j) {
    const qg_basin *basin = dynamics->basin;
    const double *water = basin->water + basin_at(basin, 0, j);
    const double *bottom_pv = dynamics->bottom_pv + basin_at(basin, 0, j);
    const double planetary = dynamics->pv_gradient[k] * northing(basin, j),
                 is_bottom = k + 1 == basin->nz;
    double *pv = dynamics->pv + k * basin->padded + basin_at(basin, 0, j);
    const ptrdiff_t count = basin->nx;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        pv[i] = q[i] + planetary + is_bottom * bottom_pv[i] + (1 - water[i]) * DEEP_LAND_PV;
    FOR_RIM_OF_ROW(rim, basin, j) {
        dynamics->pv[k * basin->padded + rim->at] = dynamics_stretching(dynamics, rim->at, k) +
                                                    planetary +
                                                    is_bottom * dynamics->bottom_pv[rim->at];
    }
    halo_wrap_row(basin, pv);
}

/* to += factor * lap(from), in the water */
VECTORISED static void add_laplacian(const qg_basin *basin, const double *water, double factor,
                                     const double *from, double *to) {
    const double in_x = factor / (basin->dx * basin->dx), in_y = factor / (basin->dy * basin->dy);
    const ptrdiff_t count = basin->nx, north = basin->width;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        to[i] += water[i] * (in_x * (from[i - 1] + from[i + 1] - 2 * from[i]) +
                             in_y * (from[i - north] + from[i + north] - 2 * from[i]));
}

/* The arrays hold zeta = 0 on land, since a node may be the wall of two sides, whose vorticities
 * would cancel. This adds what each face's vorticity brings to factor * lap(zeta) in the water. */
static void add_wall_vorticity(const qg_dynamics *dynamics, ptrdiff_t k, ptrdiff_t j, double factor,
                               double *row) {
    const qg_basin *basin = dynamics->basin;
    if (factor == 0 || dynamics->no_slip == 0) return;
    FOR_WALLS_OF_ROW(wall, basin, j) {
        if (wall->node == ELSEWHERE) continue;
        const double distance = basin_distance(basin, wall->side);
        const double rise = -dynamics_rise(dynamics, wall->at, wall->side, k);
        row[wall->node - j * basin->nx] +=
            factor * dynamics_face_vorticity(dynamics, wall->side, rise) / (distance * distance);
    }
}

static bool is_viscous(const qg_dynamics *dynamics) {
    return dynamics->viscosity > 0 || dynamics->biharmonic > 0;
}

static bool has_friction(const qg_dynamics *dynamics, ptrdiff_t k) {
    return is_viscous(dynamics) || (dynamics->bottom_drag > 0 && k + 1 == dynamics->basin->nz);
}

/* Friction is lap(potential), where the potential is viscosity zeta - biharmonic lap(zeta) - drag
 * psi, with lap(zeta) = 0 on walls. It starts with the last term. */
VECTORISED static void drag_row(const qg_dynamics *dynamics, ptrdiff_t k, ptrdiff_t j) {
    const qg_basin *basin = dynamics->basin;
    const ptrdiff_t count = basin->nx, at = k * basin->padded + basin_at(basin, 0, j);
    const double drag = k + 1 == basin->nz ? dynamics->bottom_drag : 0, *psi = dynamics->psi + at;
    double *potential = dynamics->potential + at;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++) potential[i] = -drag * psi[i];
    halo_wrap_row(basin, potential);
}

/* Fills psi, and all of pv and the potential that needs only a node's own column. */
static void load_columns(qg_dynamics *dynamics, const double *psi, const double *q) {
    const qg_basin *basin = dynamics->basin;
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t j = 0; j < basin->ny; j++) {
        load_psi_rows(dynamics, psi, j);
        for (ptrdiff_t k = 0; k < basin->nz; k++) {
            load_pv_row(dynamics, q + k * basin->nodes + j * basin->nx, k, j);
            if (has_friction(dynamics, k)) drag_row(dynamics, k, j);
        }
    }
    halo_exchange(basin, dynamics->psi, basin->nz, NULL);
}

/* Adds what comes of zeta to pv and the potential. The biharmonic term needs zeta's halo first. */
static void vorticity_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_dynamics *dynamics = on->dynamics;
    const qg_basin *basin = dynamics->basin;
    const double *water = basin->water + basin_at(basin, 0, j), *psi = dynamics->psi + at;
    FOR_RIM_OF_ROW(rim, basin, j) {
        dynamics->pv[k * basin->padded + rim->at] += slip_vorticity(dynamics, rim, k);
    }
    halo_wrap_row(basin, dynamics->pv + at);
    if (dynamics->viscosity > 0) {
        add_laplacian(basin, water, dynamics->viscosity, psi, dynamics->potential + at);
        halo_wrap_row(basin, dynamics->potential + at);
    }
    if (dynamics->biharmonic > 0) {
        memset(dynamics->vorticity + at, 0, sizeof(double) * (size_t)basin->nx);
        add_laplacian(basin, water, 1, psi, dynamics->vorticity + at);
        halo_wrap_row(basin, dynamics->vorticity + at);
    }
}

static void biharmonic_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_dynamics *dynamics = on->dynamics;
    const qg_basin *basin = dynamics->basin;
    double *potential = dynamics->potential + at;
    add_laplacian(basin, basin->water + basin_at(basin, 0, j), -dynamics->biharmonic,
                  dynamics->vorticity + at, potential);
    add_wall_vorticity(dynamics, k, j, -dynamics->biharmonic, potential);
    halo_wrap_row(basin, potential);
}

static void add_background_flow(const qg_dynamics *dynamics) {
    const qg_basin *basin = dynamics->basin;
    /* The halo beyond a wall is not filled afresh each time. */
    const bool wraps = basin->wrapped & ICMG_Y;
    const bool north_is_open = wraps || basin->neighbours[1] != NO_RANK;
    const bool south_is_open = wraps || basin->neighbours[3] != NO_RANK;
    const ptrdiff_t north = north_is_open ? HALO : 0, south = south_is_open ? HALO : 0;
    bool has_shear = false;
    for (ptrdiff_t k = 0; k < basin->nz; k++) has_shear |= dynamics->shear[k] != 0;
    if (!has_shear) return;
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t j = -south; j < basin->ny + north; j++)
        for (ptrdiff_t k = 0; k < basin->nz; k++) {
            double *row = dynamics->psi + k * basin->padded + basin_at(basin, -HALO, j);
            const double background = dynamics->shear[k] * northing(basin, j);
            for (ptrdiff_t i = 0; i < basin->width; i++) row[i] -= background;
        }
}

VECTORISED static void add_wind(ptrdiff_t count, const double *water, const double *curl,
                                double *rate) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++) rate[i] += water[i] * curl[i];
}

/* The row's fastest flow, in steps a second. */
VECTORISED static double find_speed(const qg_basin *basin, const double *water, const double *psi) {
    const ptrdiff_t count = basin->nx, north = basin->width;
    double fastest = 0;
#pragma omp simd reduction(max : fastest)
    for (ptrdiff_t i = 0; i < count; i++) {
        const double speed =
            water[i] * (fabs(psi[i + 1] - psi[i - 1]) + fabs(psi[i + north] - psi[i - north]));
        fastest = speed > fastest ? speed : fastest;
    }
    return fastest / (2 * basin->dx * basin->dy);
}

/* A row's northern fluxes are the next row's southern ones, so two arrays take turns. */
static weno_fluxes find_fluxes(const operands *on, ptrdiff_t k, ptrdiff_t j) {
    const qg_dynamics *dynamics = on->dynamics;
    const qg_basin *basin = dynamics->basin;
    const double *psi = dynamics->psi + k * basin->padded, *pv = dynamics->pv + k * basin->padded;
    double *room = dynamics->flux_rows + on->band * flux_room(basin) + HALO;
    const weno_fluxes fluxes = {.east = room + 2 * basin->width,
                                .north = room + j % 2 * basin->width,
                                .south = room + (j + 1) % 2 * basin->width};
    if (j == on->first_row) weno_north_fluxes(basin, j - 1, psi, pv, fluxes.south);
    weno_north_fluxes(basin, j, psi, pv, fluxes.north);
    weno_east_fluxes(basin, j, psi, pv, fluxes.east);
    return fluxes;
}

/* What the wind and friction add to a coast's circulation at one node. */
static double rim_forcing(const qg_dynamics *dynamics, const rim_node *rim, ptrdiff_t k) {
    const qg_basin *basin = dynamics->basin;
    const double *potential = dynamics->potential + k * basin->padded + rim->at;
    double sum = k ? 0 : basin->dx * basin->dy * dynamics->wind.present[rim->node];
    for (int side = 0; side < 4 && has_friction(dynamics, k); side++) {
        if (!(rim->faces >> side & 1)) continue;
        const double vorticity =
            dynamics_face_vorticity(dynamics, side, dynamics_rise(dynamics, rim->at, side, k));
        sum += basin_conductance(basin, side) *
               (potential[basin->steps[side]] - *potential - dynamics->viscosity * vorticity);
    }
    return sum;
}

static void rate_row(const operands *on, ptrdiff_t k, ptrdiff_t j, ptrdiff_t at) {
    const qg_dynamics *dynamics = on->dynamics;
    const qg_basin *basin = dynamics->basin;
    const double *water = basin->water + basin_at(basin, 0, j);
    double *rate = on->rate + k * basin->nodes + j * basin->nx;
    const bool is_weno = dynamics->advection == QG_WENO;
    const weno_fluxes fluxes = is_weno ? find_fluxes(on, k, j) : (weno_fluxes){0};
    if (is_weno)
        weno_row(basin, water, &fluxes, rate);
    else
        arakawa_row(basin, water, dynamics->psi + at, dynamics->pv + at, rate);
    if (has_friction(dynamics, k)) add_laplacian(basin, water, 1, dynamics->potential + at, rate);
    add_wall_vorticity(dynamics, k, j, dynamics->viscosity, rate);
    if (k == 0) add_wind(basin->nx, water, dynamics->wind.present + j * basin->nx, rate);
    if (on->wants_speed)
        dynamics->row_speed[k * basin->ny + j] = find_speed(basin, water, dynamics->psi + at);
    FOR_RIM_OF_ROW(rim, basin, j) {
        if (!rim->coast) continue;
        const ptrdiff_t here = k * basin->padded + rim->at;
        dynamics->rim_rates[k * basin->rim_count + (rim - basin->rim)] =
            rim_forcing(dynamics, rim, k) +
            (is_weno ? weno_rim(basin, rim, &fluxes)
                     : arakawa_rim(basin, rim, dynamics->psi + here, dynamics->pv + here));
    }
}

/* The shore, coast 0, has no circulation to carry: the layers' volumes set it. */
static void sum_circulation_rates(const qg_dynamics *dynamics, double *rates) {
    const qg_basin *basin = dynamics->basin;
    const ptrdiff_t nz = basin->nz;
    const size_t count = (size_t)(nz * (basin->coasts - 1));
    memset(rates + nz, 0, sizeof *rates * count);
    FOR_RIM(rim, basin) {
        const double *of_node = dynamics->rim_rates + (rim - basin->rim);
        for (ptrdiff_t k = 0; k < nz && rim->coast; k++)
            rates[rim->coast * nz + k] += of_node[k * basin->rim_count];
    }
    ranks_sum(rates + nz, count);
}

void dynamics_rate(qg_dynamics *dynamics, double time, const double *psi, const double *q,
                   double *rate, double *speed) {
    const qg_basin *basin = dynamics->basin;
    const operands on = {.dynamics = dynamics, .rate = rate, .wants_speed = speed != NULL};
    wind_set_time(&dynamics->wind, time);
    load_columns(dynamics, psi, q);
    if (is_viscous(dynamics) || dynamics->no_slip > 0) sweep(vorticity_row, on);
    halo_exchange(basin, dynamics->pv, basin->nz, dynamics->pv_gradient);
    add_background_flow(dynamics);
    if (dynamics->biharmonic > 0) {
        halo_exchange(basin, dynamics->vorticity, basin->nz, NULL);
        sweep(biharmonic_row, on);
    }
    const ptrdiff_t first = is_viscous(dynamics) ? 0 : basin->nz - 1;
    if (has_friction(dynamics, first))
        halo_exchange(basin, dynamics->potential + first * basin->padded, basin->nz - first, NULL);
    sweep(rate_row, on);
    if (basin->coasts > 1) sum_circulation_rates(dynamics, rate + basin->nz * basin->nodes);
    if (!speed) return;
    *speed = 0;
    for (ptrdiff_t row = 0; row < basin->nz * basin->ny; row++)
        *speed = fmax(*speed, dynamics->row_speed[row]);
}
