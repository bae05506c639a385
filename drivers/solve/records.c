#include "solve/records.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/problem_records.h"
#include "io/problem_values.h"
#include "support/stopwatch.h"

static size_t count_own_columns(const solve_run *run) {
    return run->input.tiling.own.nx * run->input.tiling.own.ny;
}

/* Land without a value is NaN, and the solver leaves it so. */
static bool guess_zero(solve_run *run, failure *why) {
    const icmg_problem *sizes = &run->input.problem;
    const size_t columns = count_own_columns(run);
    int *map = pool_allocate(&run->input.file.memory, columns, sizeof *map, "u", why);
    if (!map) return false;
    if (run->solver) icmg_map_coasts(run->solver, map);
    for (size_t k = 0; k < sizes->nz; k++)
        for (size_t n = 0; n < columns; n++) {
            const bool is_dry = sizes->cell_mask && !sizes->cell_mask[k * columns + n];
            run->u[k * columns + n] = is_dry || map[n] == ICMG_MAP_LAND ? NAN : 0;
        }
    pool_release(&run->input.file.memory, map);
    return true;
}

bool solve_records_begin(solve_run *run, failure *why) {
    pool *memory = &run->input.file.memory;
    const size_t records = file_grid_records(&run->input.grid);
    double *lists = pool_allocate(memory, records, 3 * sizeof *lists, "the records", why);
    const size_t nodes = run->input.problem.nz * count_own_columns(run);
    run->u = pool_allocate(memory, nodes, sizeof *run->u, "u", why);
    if (!ranks_agree(lists && run->u, why)) return false;
    run->tally = (record_tally){.iterations = lists,
                                .residuals = lists + records,
                                .seconds = lists + 2 * records,
                                .converged = true};
    return true;
}

static bool leaves_iterate(icmg_status status) {
    return status == ICMG_OK || status == ICMG_NOT_CONVERGED || status == ICMG_STALLED ||
           status == ICMG_DIVERGED || status == ICMG_BREAKDOWN || status == ICMG_EXPANSION_DIVERGED;
}

/* A record that is missing throughout has a solution that is too. */
static icmg_status leave_missing(solve_run *run) {
    static const double no_residual = 0;
    for (size_t n = 0; n < run->input.problem.nz * count_own_columns(run); n++) run->u[n] = NAN;
    run->report = (icmg_report){.method = run->report.method, .history = &no_residual};
    return ICMG_OK;
}

static icmg_status solve_once(solve_run *run, double *seconds) {
    const double start = stopwatch_seconds();
    const icmg_status status =
        run->input.is_dry ? leave_missing(run)
        : run->general    ? icmg_general_solve(run->general, run->input.f, run->u, &run->report)
                          : icmg_solve(run->solver, run->input.f, run->u, &run->report);
    *seconds = stopwatch_seconds() - start;
    ranks_max(seconds, 1);
    return status;
}

static void add_to_tally(record_tally *tally, const icmg_report *report, double seconds) {
    const size_t record = tally->count++;
    tally->iterations[record] = report->iterations;
    tally->residuals[record] = report->residual;
    tally->seconds[record] = seconds;
    tally->total_iterations += (size_t)report->iterations;
    tally->total_seconds += seconds;
    if (isnan(report->residual) || report->residual > tally->worst_residual)
        tally->worst_residual = report->residual;
    if (fabs(report->removed_mean) > fabs(tally->largest_removed_mean))
        tally->largest_removed_mean = report->removed_mean;
    tally->converged &= report->error.status == ICMG_OK;
    tally->method = report->method;
}

/* Keeps evenly spread records, and the first that falls short. */
static bool keep_history(solve_run *run, size_t record, bool falls_short, failure *why) {
    const size_t records = file_grid_records(&run->input.grid);
    const bool is_due = record * (MAX_CURVES - 1) >= run->curve_count * (records - 1);
    if (run->curve_count == MAX_CURVES || !(is_due || falls_short)) return true;
    pool *memory = &run->input.file.memory;
    const size_t count = (size_t)run->report.iterations + 1, label_size = NAME_SIZE + 32;
    double *values = pool_allocate(memory, count, sizeof *values, "the history", why);
    char *label = pool_allocate(memory, label_size, 1, "the history", why);
    if (!values || !label) return false;
    memcpy(values, run->report.history, count * sizeof *values);
    if (records > 1)
        snprintf(label, label_size, "%s", file_grid_record_name(&run->input.grid, record).text);
    else
        snprintf(label, label_size, "%s", icmg_method_name(run->report.method));
    run->curves[run->curve_count++] = (plot_curve){label, values, count};
    return true;
}

/* A record starts from --guess, or else from the solution before it if that lay on the same water.
 * Repeats all start alike. */
static bool prepare_guess(solve_run *run, bool is_repeat, failure *why) {
    const problem_file *input = &run->input;
    const bool is_given = problem_file_has_guess(input);
    if (is_repeat && !term_is_given(&input->terms[TERM_GUESS])) return true; /* u is not read */
    const bool is_warm = input->record > 0 && run->repeat == 1 && !is_given &&
                         !input->changes.water && run->report.error.status == ICMG_OK;
    return is_warm ||
           (guess_zero(run, why) && (!is_given || problem_file_read_guess(input, run->u, why)));
}

bool solve_next_record(solve_run *run, failure *why) {
    const size_t record = run->tally.count;

    run->has_iterate = false;
    if (!problem_file_select(&run->input, record, &run->solver, why)) return false;
    double best = INFINITY;
    icmg_status status = ICMG_OK;
    for (int n = 0; n < run->repeat && status == ICMG_OK; n++) {
        if (!ranks_agree(prepare_guess(run, n > 0, why), why)) return false;
        double seconds;
        status = solve_once(run, &seconds);
        best = fmin(best, seconds);
    }
    values_drop_f(&run->input); /* which makes room for the writing */
    if (!leaves_iterate(status)) {
        problem_file_blame(&run->input, &run->report.error, why);
        return problem_file_locate_record(&run->input, record, why);
    }
    const bool is_first_shortfall = status != ICMG_OK && run->tally.converged;
    if (is_first_shortfall) {
        (void)FAIL(&run->shortfall, "%s", run->report.error.message);
        problem_file_locate_record(&run->input, record, &run->shortfall);
    }
    add_to_tally(&run->tally, &run->report, best);
    run->has_iterate = ranks_agree(keep_history(run, record, is_first_shortfall, why), why);
    return run->has_iterate;
}

bool solve_records_plot(const solve_run *run, const char *path, failure *why) {
    const char *slash = strrchr(run->input.file.path, '/');
    return plot_convergence(path, slash ? slash + 1 : run->input.file.path, run->curves,
                            run->curve_count, why);
}
