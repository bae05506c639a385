#include "solvers/problem/shores.h"

#include "constraints/balance.h"
#include "constraints/mean.h"
#include "constraints/volume.h"

#include <math.h>

static size_t basin_values(const discrete_system *system) {
    return (size_t)system->coasts.basin_count * system->mesh.nz;
}

/* ---- sum(area u) / sum(area) ---- */

static void find_area_means(shore_equations *shores, field u) {
    (void)u;
    const discrete_system *system = shores->outer->system;
    for (size_t n = 0; n < basin_values(system); n++)
        shores->flat_part[n] =
            system->basin_area[n] > 0 ? shores->outer->totals[n] / system->basin_area[n] : 0;
}

static const shore_rule mean_rule = {&mean_constraint, NULL, find_area_means, NULL, true};

/* ---- sum(area w u) / sum(area w) ---- */

static void integrate_weights(shore_equations *shores, pool *memory) {
    const discrete_system *system = shores->outer->system;
    shores->data = system_integrate_plane(system, &system->weights, system->coast_weights, memory);
}

static void find_weighted_means(shore_equations *shores, field u) {
    const discrete_system *system = shores->outer->system;
    const double *weights = shores->data;
    passes_integrate(shores->outer, u, (integrand){&system->weights, system->coast_weights, false},
                     shores->flat_part);
    for (size_t n = 0; n < basin_values(system); n++) shores->flat_part[n] /= weights[n];
}

static const shore_rule weighted_rule = {&mean_constraint, integrate_weights, find_weighted_means,
                                         NULL, false};

/* ---- Layer volumes ---- */

typedef struct {
    const double *g, *c;   /* [basins][nz], as in basin_stretching */
    double *g_jumps, *c_u; /* [basins][nz], as in volume_integrals */
    column_equation column;
    double *correction;
} layer_volumes;

static void prepare_volumes(shore_equations *shores, pool *memory) {
    const discrete_system *system = shores->outer->system;
    layer_volumes made = {.g = system_integrate_plane(system, &system->g, system->coast_g, memory)};
    made.c = system_integrate_plane(system, &system->c, system->coast_c, memory);
    made.g_jumps = TAKE(memory, basin_values(system), double);
    made.c_u = TAKE(memory, basin_values(system), double);
    made.column = column_allocate(system->mesh.nz, memory);
    made.correction = TAKE(memory, system->mesh.nz, double);
    layer_volumes *kept = shores->data = TAKE(memory, 1, layer_volumes);
    if (kept) *kept = made;
}

static basin_stretching stretching_of(const shore_equations *shores, int basin) {
    const discrete_system *system = shores->outer->system;
    const layer_volumes *volumes = shores->data;
    const size_t top = (size_t)basin * system->mesh.nz;
    return (basin_stretching){system->mesh.nz,   system->mesh.dz,       volumes->g + top,
                              volumes->c + top,  system->lower,         system->upper,
                              system->c.profile, system->floating + top};
}

static void find_volume_parts(shore_equations *shores, field u) {
    passes *outer = shores->outer;
    const discrete_system *system = outer->system;
    const layer_volumes *volumes = shores->data;
    if (levels_are_coupled(system))
        passes_integrate(outer, u, (integrand){&system->g, system->coast_g, true},
                         volumes->g_jumps);
    if (system->c.largest > 0)
        passes_integrate(outer, u, (integrand){&system->c, system->coast_c, false}, volumes->c_u);
    for (int basin = 0; basin < system->coasts.basin_count; basin++) {
        const size_t top = (size_t)basin * system->mesh.nz;
        const basin_stretching stretching = stretching_of(shores, basin);
        const volume_integrals of_u = {volumes->g_jumps + top, volumes->c_u + top,
                                       shores->flat_part + top};
        passes_volume_means(outer, basin, shores->flat_part + top);
        volume_find_flat_part(&stretching, of_u, &volumes->column, volumes->correction,
                              shores->flat_part + top);
    }
}

/* The horizontal fluxes cancel in the sum of a basin's balances, which leaves
 *   sum(circulations) = integral(S u) - integral(f),   and the rule gives the first integral. */
static void find_circulations(shore_equations *shores) {
    passes *outer = shores->outer;
    discrete_system *system = outer->system;
    const coastline *coasts = &system->coasts;
    const size_t nz = (size_t)system->mesh.nz;
    /* A basin's shore comes before its islands. */
    for (int coast = 0; coast < coasts->coast_count; coast++) {
        const int basin = coasts->coasts[coast].basin;
        if (coasts->basins[basin].shore < 0) continue;
        const basin_stretching stretching = stretching_of(shores, basin);
        double *of_shore = system->circulation + coasts->basins[basin].shore * nz;
        for (size_t k = 0; k < nz; k++)
            if (coasts->coasts[coast].is_shore)
                of_shore[k] = volume_stretch_flat(&stretching, system->mean + basin * nz, (int)k) -
                              outer->totals[basin * nz + k];
            else
                of_shore[k] -= system->circulation[coast * nz + k];
    }
}

static const shore_rule volume_rule = {&balance_constraint, prepare_volumes, find_volume_parts,
                                       find_circulations, false};

/* Where g and c are level the two rules are one, and the cycle converges faster with balances. */
static const shore_rule balanced_mean_rule = {&balance_constraint, prepare_volumes, find_area_means,
                                              find_circulations, true};

const shore_rule *shore_rule_of(const discrete_system *system) {
    if (system->keeps_volumes) return &volume_rule;
    if (system->balances_shores) return &balanced_mean_rule;
    return system->weights.planes ? &weighted_rule : &mean_rule;
}

/* A box's shore has the area of two of its rows, and a channel's of one. */
static const double LEAST_SHORE_ROWS = 0.25;

bool shores_would_overshoot(const discrete_system *system) {
    const coastline *coasts = &system->coasts;
    for (const coast_info *info = coasts->coasts; info < coasts->coasts + coasts->coast_count;
         info++) {
        const double basin_area = system->basin_area[(size_t)info->basin * system->mesh.nz];
        const double row_area = sqrt(basin_area) * sqrt(system->largest_area);
        if (info->is_shore && info->area < LEAST_SHORE_ROWS * row_area &&
            info->area < basin_area / 100)
            return true;
    }
    return system_has_jumps(system);
}

void shores_create(shore_equations *shores, passes *outer, pool *memory) {
    *shores = (shore_equations){shore_rule_of(outer->system), outer,
                                TAKE(memory, basin_values(outer->system), double), NULL};
    if (shores->rule->prepare) shores->rule->prepare(shores, memory);
}
