#include "trial.h"

#include <math.h>
#include <stdlib.h>

static void number_basins_by_their_means(const trial *t, icmg_solver *probe) {
    icmg_error error;
    double *mean = zeros(t->ref->nz);
    for (size_t index = 0; index < t->summary.coasts; index++) {
        const icmg_coast coast = trial_coast(t, index);
        for (size_t k = 0; k < t->ref->nz; k++) mean[k] = (double)coast.basin;
        if (coast.is_shore) ASSERT_OK(icmg_set_mean(probe, coast.basin, mean, &error), error);
    }
    free(mean);
}

/* Basins of one size may come in any order, so each with a shore is made to show its number as its
 * mean. */
static void match_basins(trial *t) {
    const reference_grid *grid = &t->ref->grid;
    icmg_solver *probe;
    icmg_error error;
    icmg_problem problem = t->sample->problem;
    problem.shore = ICMG_SHORE_MEAN;
    ASSERT_OK(icmg_create(&problem, NULL, &probe, &error), error);
    number_basins_by_their_means(t, probe);
    double *x = zeros(t->summary.unknowns), *u = zeros(t->sample->points);
    ASSERT_OK(icmg_make_field(probe, x, u, &error), error);
    for (size_t basin = 0; basin < grid->basin_count; basin++) t->basin_of[basin] = NONE;
    for (size_t basin = 0; basin < grid->basin_count; basin++) {
        if (grid->basins[basin].shore == NONE) continue;
        size_t number = (size_t)lround(u[grid->columns[grid->basins[basin].first_column].node]);
        ck_assert_uint_lt(number, grid->basin_count);
        t->basin_of[number] = basin;
    }
    free(x);
    free(u);
    icmg_destroy(probe);
}

/* A basin without a shore is known by the area of its coast on a land mass. */
static size_t shoreless_basin(const reference_grid *grid, size_t land, double area) {
    size_t column = grid->first_coast[grid->component[land]];
    for (; column != NONE; column = grid->columns[column].next) {
        const grid_column *coast = &grid->columns[column];
        if (grid->basins[coast->basin].shore == NONE && fabs(coast->area - area) < 1e-9 * area)
            return coast->basin;
    }
    return NONE;
}

static void match_coasts(trial *t) {
    const reference_grid *grid = &t->ref->grid;
    t->basin_of = allocate(t->summary.basins, sizeof *t->basin_of);
    t->column_of = allocate(t->summary.coasts, sizeof *t->column_of);
    if (t->summary.coasts > 0 && grid->basin_count > 1) match_basins(t);
    for (size_t index = 0; index < t->summary.coasts; index++) {
        const icmg_coast coast = trial_coast(t, index);
        const size_t node = coast.j * grid->nx + coast.i;
        ck_assert(coast.basin < grid->basin_count && node < grid->nodes && !grid->wet[node]);
        size_t *basin = &t->basin_of[coast.basin];
        if (*basin == NONE) *basin = shoreless_basin(grid, node, coast.area);
        const size_t column = t->column_of[index] = reference_grid_coast(grid, *basin, node);
        ck_assert_msg(column != NONE, "%s: coast %zu does not touch its basin", t->name, index);
        ck_assert_msg(!coast.is_shore == !reference_is_shore(t->ref, column),
                      "%s: is_shore of coast %zu is %zu", t->name, index, coast.is_shore);
    }
}

static void check_count(const trial *t, const char *what, size_t found, size_t expected) {
    ck_assert_msg(found == expected, "%s: %zu %s, not %zu", t->name, found, what, expected);
}

static int has_coupled_levels(const reference *ref) {
    for (size_t p = 0; p < ref->unknowns; p++)
        if (ref->part[p] / ref->grid.column_count != p / ref->grid.column_count) return 1;
    return ref->nz == 1;
}

/* Parts are basins unless g = 0. */
static void check_counts(const trial *t) {
    const reference *ref = t->ref;
    const size_t coasts = ref->grid.column_count - ref->grid.water_count;
    size_t parts = 0, singular = 0, water = 0;
    for (size_t p = 0; p < ref->unknowns; p++) {
        parts += ref->part[p] == p && !reference_is_dry(ref, p);
        singular += ref->singular[p];
    }
    for (size_t k = 0; k < ref->nz; k++)
        for (size_t node = 0; node < ref->grid.nodes; node++)
            water += reference_has_water(ref, node, k) != 0;
    check_count(t, "coasts", t->summary.coasts, coasts);
    check_count(t, "unknowns", t->summary.unknowns, water + ref->nz * coasts);
    if (has_coupled_levels(ref)) {
        check_count(t, "basins", t->summary.basins, parts);
        check_count(t, "singular basins", t->summary.singular_basins, singular);
    } else if (!t->sample->problem.cell_mask && !t->sample->problem.cell_dz) {
        check_count(t, "basins", t->summary.basins, ref->grid.basin_count);
    }
}

static void replace_solver(trial *t, icmg_options options) {
    icmg_solver *solver;
    icmg_error error;
    const icmg_status status = icmg_create(&t->sample->problem, &options, &solver, &error);
    ck_assert_msg(status == ICMG_OK, "%s: %s", t->name, error.message);
    if (t->solver) icmg_destroy(t->solver);
    t->solver = solver;
    t->options = options;
    icmg_summarize(solver, &t->summary);
    trial_clear_guess(t);
}

trial *trial_open(sample *s, icmg_options options) {
    trial *t = allocate(1, sizeof *t);
    *t = (trial){.sample = s, .name = *s->name ? s->name : "trial"};
    t->ref = reference_create(&s->problem, s->f);
    t->u = zeros(s->points);
    replace_solver(t, options);
    check_counts(t);
    match_coasts(t);
    return t;
}

void trial_close(trial *t) {
    icmg_destroy(t->solver);
    reference_destroy(t->ref);
    sample_destroy(t->sample);
    free(t->direct);
    free(t->u);
    free(t->basin_of);
    free(t->column_of);
    free(t);
}

/* Hands the reference's means and circulations to the solver. */
static void send_constraints(trial *t) {
    const reference *ref = t->ref;
    icmg_error error;
    double *circulation = zeros(ref->nz);
    for (size_t index = 0; index < t->summary.coasts; index++) {
        size_t column = t->column_of[index], basin = trial_coast(t, index).basin;
        const double *mean = ref->mean + t->basin_of[basin] * ref->nz;
        for (size_t k = 0; k < ref->nz; k++)
            circulation[k] = ref->circulation[k * ref->grid.column_count + column];
        ASSERT_OK(reference_is_shore(ref, column)
                      ? icmg_set_mean(t->solver, basin, mean, &error)
                      : icmg_set_circulation(t->solver, index, circulation, &error),
                  error);
    }
    free(circulation);
}

void trial_restart(trial *t, icmg_options options) {
    replace_solver(t, options);
    send_constraints(t);
}

void trial_clear_guess(trial *t) {
    for (size_t n = 0; n < t->sample->points; n++)
        t->u[n] =
            reference_has_water(t->ref, n % t->sample->nodes, n / t->sample->nodes) ? 0 : UNTOUCHED;
}

static void forget_direct(trial *t) {
    free(t->direct);
    t->direct = NULL;
}

void trial_set_mean(trial *t, size_t basin, const double *mean) {
    icmg_error error;
    ASSERT_OK(icmg_set_mean(t->solver, basin, mean, &error), error);
    size_t nz = t->ref->nz;
    for (size_t number = 0; number < t->summary.basins; number++) {
        if (t->basin_of[number] == NONE) continue;
        if (basin != number && basin != ICMG_ALL_BASINS) continue;
        for (size_t k = 0; k < nz; k++)
            t->ref->mean[t->basin_of[number] * nz + k] = mean ? mean[k] : 0;
    }
    forget_direct(t);
}

void trial_set_circulation(trial *t, size_t coast, const double *circulation) {
    icmg_error error;
    ASSERT_OK(icmg_set_circulation(t->solver, coast, circulation, &error), error);
    reference_set_circulation(t->ref, t->column_of[coast], circulation);
    forget_direct(t);
}

void trial_set_random_circulations(trial *t) {
    for (size_t coast = 0; coast < t->summary.coasts; coast++)
        if (!reference_is_shore(t->ref, t->column_of[coast]))
            trial_set_circulation(t, coast, sample_noise(t->sample, t->ref->nz, -3, 3));
}

void trial_update(trial *t, icmg_changes changes) {
    icmg_error error;
    const icmg_status status = icmg_update(t->solver, &changes, &error);
    ck_assert_msg(status == ICMG_OK, "%s: %s", t->name, error.message);
    sample_change(&t->sample->problem, &changes);
    reference *old = t->ref, *ref = t->ref = reference_create(&t->sample->problem, t->sample->f);
    const size_t columns = ref->grid.column_count;
    double *circulation = zeros(ref->nz);
    if (ref->grid.basin_count == old->grid.basin_count) /* g = 0 parts them over a floor */
        for (size_t n = 0; n < ref->grid.basin_count * ref->nz; n++) ref->mean[n] = old->mean[n];
    for (size_t column = ref->grid.water_count; column < columns; column++) {
        for (size_t k = 0; k < ref->nz; k++)
            circulation[k] = old->circulation[k * columns + column];
        reference_set_circulation(ref, column, circulation);
    }
    free(circulation);
    reference_destroy(old);
    forget_direct(t);
    icmg_summarize(t->solver, &t->summary);
    check_counts(t);
}

void trial_change_f(trial *t) {
    t->sample->f = sample_noise(t->sample, t->sample->points, -1, 1);
    reference_destroy(t->ref);
    t->ref = reference_create(&t->sample->problem, t->sample->f);
    forget_direct(t);
    send_constraints(t);
}

icmg_coast trial_coast(const trial *t, size_t coast) {
    icmg_coast found;
    icmg_error error;
    ASSERT_OK(icmg_get_coast(t->solver, coast, &found, &error), error);
    return found;
}

icmg_status trial_solve(trial *t) { return icmg_solve(t->solver, t->sample->f, t->u, &t->report); }

const double *trial_direct(trial *t) {
    if (t->direct) return t->direct;
    t->direct = reference_solve(t->ref);
    double residual = reference_residual(t->ref, t->direct);
    ck_assert_msg(residual < TIGHT / 5, "%s: even the direct solution leaves a residual of %g",
                  t->name, residual);
    return t->direct;
}

double *trial_vector(const trial *t) {
    const reference_grid *grid = &t->ref->grid;
    double *v = zeros(t->ref->unknowns);
    for (size_t k = 0; k < t->ref->nz; k++)
        for (size_t column = 0; column < grid->water_count; column++)
            if (!reference_is_dry(t->ref, k * grid->column_count + column))
                v[k * grid->column_count + column] =
                    t->u[k * grid->nodes + grid->columns[column].node];
    for (size_t coast = 0; coast < t->summary.coasts; coast++) {
        const double *values = trial_coast(t, coast).values;
        for (size_t k = 0; k < t->ref->nz; k++)
            v[k * grid->column_count + t->column_of[coast]] = values[k];
    }
    return v;
}

/* Coasts are numbered by basin, largest first, so the lowest number wins a shared node. */
int *trial_expected_map(const trial *t) {
    const reference_grid *grid = &t->ref->grid;
    int *map = allocate(grid->nodes, sizeof *map);
    int *number = allocate(grid->column_count, sizeof *number);
    for (size_t coast = 0; coast < t->summary.coasts; coast++)
        number[t->column_of[coast]] = (int)coast;
    for (size_t node = 0; node < grid->nodes; node++)
        map[node] = grid->wet[node] ? ICMG_MAP_WATER : ICMG_MAP_LAND;
    for (const grid_patch *p = grid->patches; p < grid->patches + grid->patch_count; p++)
        if (!grid->wet[p->node] && (map[p->node] < 0 || number[p->column] < map[p->node]))
            map[p->node] = number[p->column];
    free(number);
    return map;
}
