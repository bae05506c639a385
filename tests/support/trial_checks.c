#include <math.h>
#include <stdlib.h>

#include "trial.h"

static void require(const trial *t, const char *what, double value, double limit) {
    ck_assert_msg(value <= limit, "%s (%s, %s, %s, %d iterations): %s is %g, above %g", t->name,
                  icmg_method_name(t->options.method), t->options.precision ? "double" : "mixed",
                  icmg_isa_name(t->summary.isa), t->report.iterations, what, value, limit);
}

/* The index `offset - 1` steps from n, or n itself beyond the end of an axis that is closed. */
static size_t neighbour(size_t n, size_t offset, size_t count, int periodic) {
    if (periodic) return (n + offset + count - 1) % count;
    return n + offset == 0 || n + offset > count ? n : n + offset - 1;
}

static int shares_a_cell_with_water(const trial *t, size_t node) {
    const icmg_problem *p = &t->sample->problem;
    for (size_t n = 0; n < 9; n++) {
        size_t i = neighbour(node % p->nx, n % 3, p->nx, p->periodic & ICMG_X);
        size_t j = neighbour(node / p->nx, n / 3, p->ny, p->periodic & ICMG_Y);
        if (t->ref->grid.wet[j * p->nx + i]) return 1;
    }
    return 0;
}

static double expected_on_land(const trial *t, const double *v, int coast, size_t node, size_t k) {
    const icmg_problem *p = &t->sample->problem;
    if (coast >= 0) return v[k * t->ref->grid.column_count + t->column_of[coast]];
    if (p->walls == ICMG_WALLS_FIXED && shares_a_cell_with_water(t, node))
        return field_at(p, p->wall, 0, node, k);
    return UNTOUCHED;
}

static void check_land(const trial *t, const double *v) {
    int *map = trial_expected_map(t);
    size_t nodes = t->sample->nodes, wrong = 0;
    for (size_t n = 0; n < t->sample->points; n++) {
        size_t node = n % nodes;
        if (map[node] != ICMG_MAP_WATER)
            wrong += t->u[n] != expected_on_land(t, v, map[node], node, n / nodes);
    }
    free(map);
    require(t, "the number of wrong values on land", (double)wrong, 0);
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
    check_land(t, v);
    free(v);
}

static void compare_with_direct(trial *t, size_t columns) {
    const double *direct = trial_direct(t);
    double *v = trial_vector(t), error = 0, low = direct[0], high = direct[0];
    for (size_t p = 0; p < t->ref->unknowns; p++) {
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
