#include <math.h>
#include <stdlib.h>

#include "trial.h"

static void require(const trial *t, const char *what, double value, double limit) {
    ck_assert_msg(value <= limit, "%s (%s, %s, %s, %d iterations): %s is %g, above %g", t->name,
                  icmg_method_name(t->options.method), t->options.precision ? "double" : "mixed",
                  icmg_isa_name(t->summary.isa), t->report.iterations, what, value, limit);
}

/* For each cell, whether it is a corner of a cell of the mesh that has water at that level. */
static unsigned char *mark_beside_water(const trial *t) {
    const reference_grid *grid = &t->ref->grid;
    unsigned char *beside = allocate(t->sample->points, sizeof *beside);
    for (size_t k = 0; k < t->ref->nz; k++)
        for (const grid_cell *cell = grid->cells; cell < grid->cells + grid->cell_count; cell++) {
            int has_water = 0;
            for (int s = 0; s < 4 && !has_water; s++)
                has_water = reference_has_water(t->ref, cell->corner[s], k);
            for (int s = 0; s < 4 && has_water; s++) beside[k * grid->nodes + cell->corner[s]] = 1;
        }
    return beside;
}

/* A dry copy of a node may also take its value from water beside another copy. */
static int is_right(const trial *t, const double *v, int coast, int is_beside_water, size_t n) {
    const icmg_problem *p = &t->sample->problem;
    const size_t node = n % t->sample->nodes, k = n / t->sample->nodes;
    if (reference_has_water(t->ref, node, k))
        return t->u[n] == t->u[n - node + first_copy(p, node)];
    if (coast >= 0) return t->u[n] == v[k * t->ref->grid.column_count + t->column_of[coast]];
    if (!is_beside_water) return t->u[n] == UNTOUCHED || has_copies(p, node);
    const int is_held = reference_grid_holds_wall(&t->ref->grid, p, node, k);
    return t->u[n] == (is_held ? field_at(p, p->wall, 0, node, k) : UNTOUCHED);
}

static void check_land_and_copies(const trial *t, const double *v) {
    int *map = trial_expected_map(t);
    unsigned char *beside = mark_beside_water(t);
    const size_t nodes = t->sample->nodes, nx = t->sample->problem.nx;
    size_t n = 0;
    while (n < t->sample->points && is_right(t, v, map[n % nodes], beside[n], n)) n++;
    free(beside);
    free(map);
    ck_assert_msg(n == t->sample->points, "%s: the land or copy at i=%zu, j=%zu, k=%zu holds %g",
                  t->name, n % nx, n % nodes / nx, n / nodes, t->u[n]);
}

static void check_report(const trial *t, const double *v) {
    const icmg_report *report = &t->report;
    double residual = reference_residual(t->ref, v);
    require(t, "the error of the reported residual", fabs(report->residual - residual),
            1e-4 * residual + 4 * reference_round_off(t->ref, v));
    require(t, "the error of the removed mean",
            fabs(fabs(report->removed_mean) - t->ref->removed_mean), 1e-8 * t->ref->removed_mean);
    ck_assert_ptr_nonnull(report->history);
    ck_assert_double_eq(report->history[report->iterations], report->residual);
}

void check_returned_field(const trial *t) {
    double *v = trial_vector(t);
    check_report(t, v);
    require(t, "the error of the means", reference_mean_error(t->ref, v), 1e-12);
    check_land_and_copies(t, v);
    free(v);
}

static void compare_with_direct(trial *t, size_t columns) {
    const double *direct = trial_direct(t);
    double *v = trial_vector(t), error = 0, low = INFINITY, high = -INFINITY;
    for (size_t p = 0; p < t->ref->unknowns; p++) {
        if (reference_is_dry(t->ref, p)) continue;
        if (p % t->ref->grid.column_count < columns)
            error = worst_of(error, fabs(v[p] - direct[p]));
        low = fmin(low, direct[p]);
        high = fmax(high, direct[p]);
    }
    free(v);
    double range = t->ref->unknowns > 1 ? high - low : fabs(high);
    require(t, "the error over the range", error / range, 1e-6);
}

void check_water_against_direct(trial *t) { compare_with_direct(t, t->ref->grid.water_count); }

void check_converges(trial *t) {
    icmg_status status = trial_solve(t);
    ck_assert_msg(status == ICMG_OK, "%s (%s): %s", t->name, icmg_method_name(t->options.method),
                  t->report.error.message);
    ck_assert_int_eq(t->report.error.status, ICMG_OK);
    require(t, "the residual", t->report.residual,
            t->options.tolerance != 0 ? t->options.tolerance : 1e-8);
    check_returned_field(t);
}

void check_solves(trial *t) {
    check_converges(t);
    compare_with_direct(t, t->ref->grid.column_count);
}

void check_iterations(const trial *t, int most) {
    require(t, "the number of iterations", t->report.iterations, most);
}

void check_solves_fast(trial *t) {
    check_solves(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_restart(t, (icmg_options){.tolerance = TIGHT});
    check_solves(t);
    check_iterations(t, MOST_ITERATIONS);
}
