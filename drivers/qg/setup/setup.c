#include "qg/setup/setup.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool check_f0(const qg_config *config, failure *why) {
    const bool is_needed = config->reduced_gravity.count > 0 || config->n2.path ||
                           config->surface_gravity > 0 || config->topography.path;
    return !is_needed || config->f0 != 0 ||
           FAIL(why, "[physics] needs a nonzero f0 for layers, a free surface or topography");
}

/* By its attributes, or else by its name. */
static bool is_depth(const source *in, bool *is_stated) {
    const short_text positive = dataset_attribute(&in->file, in->stored.id, "positive");
    const short_text standard_name = dataset_attribute(&in->file, in->stored.id, "standard_name");
    *is_stated = *positive.text || *standard_name.text;
    if (*positive.text) return strcasecmp(positive.text, "down") == 0;
    if (*standard_name.text) return strstr(standard_name.text, "depth") != NULL;
    return strncasecmp(in->stored.name, "depth", 5) == 0;
}

/* No bottom stands higher than half of the ocean everywhere, but its depth would. */
static bool looks_like_depth(const qg_setup *setup, const double *heights) {
    const icmg_tile *own = &setup->tiling.own;
    double depth = 0, sum = 0, count = 0;
    for (size_t k = 0; k < setup->nz; k++) depth += setup->dz[k];
    for (size_t n = 0; n < qg_tile_nodes(setup); n++)
        if (setup->mask[(own->j + n / own->nx) * setup->nx + own->i + n % own->nx])
            sum += heights[n], count++;
    return sum > count * depth / 2;
}

static void turn_to_heights(const source *in, const qg_setup *setup, double *values) {
    bool is_stated;
    const bool points_down = is_depth(in, &is_stated);
    if (!is_stated && (points_down || looks_like_depth(setup, values)))
        fprintf(
            stderr,
            "icmg qg: %s: %s is taken as %s; give it the attribute positive = \"up\" or \"down\"\n",
            in->path, in->stored.name,
            points_down ? "a depth, by its name"
                        : "the height of the bottom, but looks like a depth");
    for (size_t n = 0; n < qg_tile_nodes(setup) && points_down; n++) values[n] = -values[n];
}

static bool set_topography(builder *build, failure *why) {
    qg_setup *setup = build->setup;
    if (!build->config->topography.path) return true;
    double *values =
        pool_allocate(build->memory, qg_tile_nodes(setup), sizeof *values, "topography", why);
    if (!values) return false;
    source in;
    const bool read =
        source_open_field(&build->config->topography, "topography", 1, build, &in, why) &&
        source_load(&in, "m", setup, values, why);
    if (read) turn_to_heights(&in, setup, values);
    setup->topography = values;
    return source_close(&in, read, why);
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

static bool read_psi(builder *build, double *psi, failure *why) {
    source in;
    const bool read =
        source_open_field(&build->config->initial, "psi", build->setup->nz, build, &in, why) &&
        source_load(&in, "m2 s-1", build->setup, psi, why);
    return source_close(&in, read, why);
}

static bool set_initial_psi(builder *build, failure *why) {
    const qg_config *config = build->config;
    qg_setup *setup = build->setup;
    if (!config->initial.path && config->noise == 0) return true;
    double *psi =
        pool_allocate(build->memory, setup->nz * qg_tile_nodes(setup), sizeof *psi, "psi", why);
    if (!psi || (config->initial.path && !read_psi(build, psi, why))) return false;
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
    setup->cfl = config->cfl;
    setup->solver.tolerance = config->tolerance;
    setup->solver.method = (icmg_method)config->method;
    if (config->cfl > 0 && config->step > 0) return FAIL(why, "cfl has no use without step = auto");
    builder build = {config, setup, memory, {0}};
    return check_f0(config, why) && setup_grid(&build, why) && setup_layers(&build, why) &&
           set_topography(&build, why) && setup_wind(&build, why) &&
           set_shear(config, setup, why) && set_initial_psi(&build, why);
}
