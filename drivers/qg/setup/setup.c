#include "qg/setup/setup.h"

#include "qg/setup/source.h"

static bool check_f0(const qg_config *config, failure *why) {
    const bool is_needed = config->reduced_gravity.count > 0 || config->n2.path ||
                           config->surface_gravity > 0 || config->topography.path;
    return !is_needed || config->f0 != 0 ||
           FAIL(why, "[physics] needs a nonzero f0 for layers, a free surface or topography");
}

static bool set_topography(const qg_config *config, qg_setup *setup, pool *memory, failure *why) {
    if (!config->topography.path) return true;
    setup->topography = source_load(&config->topography, "topography", 1, setup, memory, why);
    return setup->topography != NULL;
}

static bool read_wind(const qg_config *config, qg_setup *setup, pool *memory, failure *why) {
    if (config->wind_stress != 0) return FAIL(why, "[physics] takes wind or wind_stress, not both");
    if (config->wind.variable)
        return FAIL(why, "wind takes a file alone, whose variables are tau_x and tau_y");
    setup->wind_x = source_load(&config->wind, "tau_x", 1, setup, memory, why);
    if (setup->wind_x) setup->wind_y = source_load(&config->wind, "tau_y", 1, setup, memory, why);
    return setup->wind_y != NULL;
}

/* tau_x / rho = -wind_stress cos(2 pi y / ly) */
static bool set_wind(const qg_config *config, qg_setup *setup, pool *memory, failure *why) {
    if (config->wind.path) return read_wind(config, setup, memory, why);
    if (config->wind_stress == 0) return true;
    double *stress = pool_allocate(memory, qg_tile_nodes(setup), sizeof *stress, "the wind", why);
    if (!stress) return false;
    const double intervals = (double)(setup->ny - !(setup->periodic & ICMG_Y));
    const icmg_tile *own = &setup->tiling.own;
    for (size_t j = 0; j < own->ny; j++)
        for (size_t i = 0; i < own->nx; i++)
            stress[j * own->nx + i] =
                -config->wind_stress * cos(2 * M_PI * (double)(own->j + j) / intervals);
    setup->wind_x = stress;
    return true;
}

static bool set_shear(const qg_config *config, qg_setup *setup, failure *why) {
    setup->shear = config->shear.values;
    return !setup->shear || config->shear.count == setup->nz ||
           FAIL(why, "shear has %zu values, but needs one for each of the %zu layers",
                config->shear.count, setup->nz);
}

/* Number `index` of a SplitMix64 sequence, uniform in [-1, 1): the same on every machine. */
static double random_at(uint64_t seed, uint64_t index) {
    uint64_t bits = seed + (index + 1) * 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-52 - 1;
}

/* The sequence runs over the water of the whole grid, level by level, whatever the tiles. */
static void add_noise(const qg_config *config, const qg_setup *setup, double *psi) {
    const icmg_tile *own = &setup->tiling.own;
    uint64_t water = 0, earlier = 0;
    for (size_t node = 0; node < setup->ny * setup->nx; node++) water += setup->mask[node] != 0;
    for (size_t node = 0; node < setup->ny * setup->nx; node++) {
        if (!setup->mask[node]) continue;
        const size_t i = node % setup->nx - own->i, j = node / setup->nx - own->j;
        const bool is_in_tile = i < own->nx && j < own->ny;
        for (size_t k = 0; is_in_tile && k < setup->nz; k++)
            psi[(k * own->ny + j) * own->nx + i] +=
                config->noise * random_at((uint64_t)config->seed, k * water + earlier);
        earlier++;
    }
}

static bool set_initial_psi(const qg_config *config, qg_setup *setup, pool *memory, failure *why) {
    if (!config->initial.path && config->noise == 0) return true;
    const size_t nodes = qg_tile_nodes(setup);
    double *psi = config->initial.path
                      ? source_load(&config->initial, "psi", setup->nz, setup, memory, why)
                      : pool_allocate(memory, setup->nz * nodes, sizeof *psi, "psi", why);
    if (!psi) return false;
    add_noise(config, setup, psi);
    setup->initial_psi = psi;
    return true;
}

bool setup_build(const qg_config *config, qg_setup *setup, pool *memory, failure *why) {
    setup->surface_gravity = config->surface_gravity;
    setup->f0 = config->f0;
    setup->beta = config->beta;
    setup->bottom_drag = config->bottom_drag;
    setup->viscosity = config->viscosity;
    setup->biharmonic = config->biharmonic;
    setup->no_slip = config->no_slip;
    setup->advection = (qg_advection)config->advection;
    setup->stepper = (qg_stepper)config->stepper;
    setup->time_step = config->step;
    setup->solver.tolerance = config->tolerance;
    setup->solver.method = (icmg_method)config->method;
    return check_f0(config, why) && setup_grid(config, setup, memory, why) &&
           setup_layers(config, setup, memory, why) && set_topography(config, setup, memory, why) &&
           set_wind(config, setup, memory, why) && set_shear(config, setup, why) &&
           set_initial_psi(config, setup, memory, why);
}
