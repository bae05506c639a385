#include "solve_report.h"

#include <stdio.h>

#include "json.h"
#include "option_groups.h"
#include "profile_report.h"

enum { LISTED_COASTS = 10, LISTED_ITERATIONS = 20, LISTED_MODES = 10 };

static void add_results(json_object *object, const solve_run *run) {
    const icmg_report *report = &run->report;
    icmg_summary summary = {.unknowns = run->input.grid.rhs.count};
    if (run->solver) icmg_summarize(run->solver, &summary);
    json_string(object, "method", icmg_method_name(report->method));
    json_count(object, "iterations", (size_t)report->iterations);
    json_number(object, "residual", report->residual);
    json_count(object, "unknowns", summary.unknowns);
    json_number(object, "setup_seconds", run->setup_seconds);
    json_number(object, "solve_seconds", run->solve_seconds);
    json_numbers(object, "history", report->history, (size_t)report->iterations + 1);
    json_number(object, "removed_mean", report->removed_mean);
    if (!run->solver) return;
    json_count(object, "workspace_bytes", summary.workspace_bytes);
    json_count(object, "coasts", summary.coasts);
    json_count(object, "basins", summary.basins);
    json_count(object, "threads", (size_t)summary.threads);
    json_string(object, "isa", icmg_isa_name(summary.isa));
    if (run->profiled) profile_report_json(object, run->solver, run->bandwidth);
    const vertical_modes *modes = &run->modes;
    if (modes->count == 0) return;
    json_numbers(object, "radii", modes->radii, modes->count);
    json_matrix(object, "modes", modes->shapes, modes->count, modes->count);
}

void solve_report_json(const solve_run *run, const char *error) {
    json_object object = json_begin(stdout);
    json_boolean(&object, "converged", run->converged);
    if (run->has_iterate) add_results(&object, run);
    if (error) json_string(&object, "error", error);
    json_end(&object);
}

static const char *plural(size_t count) { return count == 1 ? "" : "s"; }

static void print_problem(const problem_file *input, const icmg_summary *summary) {
    const icmg_problem *problem = &input->problem;
    printf("%s: %zu x %zu x %zu%s, %s walls, %zu unknowns\n", input->file.path, problem->nx,
           problem->ny, problem->nz, problem->radius > 0 ? " on the sphere" : "",
           walls_name((int)problem->walls), summary->unknowns);
}

/* A long history is thinned; its last entry always shows. */
static void print_history(const icmg_report *report) {
    int step = 1 + (report->iterations - 1) / LISTED_ITERATIONS;
    printf("\n  iteration   residual   factor\n");
    for (int n = 0; n <= report->iterations; n++) {
        if (n % step != 0 && n != report->iterations) continue;
        printf("  %9d  %9.2e", n, report->history[n]);
        if (n > 0) printf("  %7.3f", report->history[n] / report->history[n - 1]);
        putchar('\n');
    }
}

static void print_outcome(const solve_run *run) {
    const icmg_report *report = &run->report;
    printf("\n%s: residual %.2e after %d iteration%s of %s.\n",
           run->converged ? "Converged" : "Not converged", report->residual, report->iterations,
           plural((size_t)report->iterations), icmg_method_name(report->method));
}

static void print_costs(const solve_run *run, const icmg_summary *summary) {
    const icmg_report *report = &run->report;
    printf(
        "Set-up %.1f ms, solve %.1f ms (%.1f ns an unknown); %d thread%s, %s kernels, %.1f MB.\n",
        1e3 * run->setup_seconds, 1e3 * run->solve_seconds,
        1e9 * run->solve_seconds / (double)summary->unknowns, summary->threads,
        plural((size_t)summary->threads), icmg_isa_name(summary->isa),
        (double)summary->workspace_bytes / 1e6);
    if (summary->singular_basins > 0)
        printf("Removed the volume mean of f from %zu singular basin%s; the largest was %.3g.\n",
               summary->singular_basins, plural(summary->singular_basins), report->removed_mean);
}

typedef struct {
    size_t index;
    icmg_coast coast;
} numbered_coast;

/* Fills `longest` in order of land nodes and returns how many it holds. */
static size_t find_longest_coasts(const icmg_solver *solver,
                                  numbered_coast longest[LISTED_COASTS + 1]) {
    size_t count = 0;
    icmg_coast coast;
    for (size_t index = 0; icmg_get_coast(solver, index, &coast, NULL) == ICMG_OK; index++) {
        size_t place = count;
        for (; place > 0 && longest[place - 1].coast.land_nodes < coast.land_nodes; place--)
            longest[place] = longest[place - 1];
        longest[place] = (numbered_coast){index, coast};
        if (count < LISTED_COASTS) count++;
    }
    return count;
}

static void print_coasts(const solve_run *run, const icmg_summary *summary) {
    const axis *x = &run->input.grid.axes[AXIS_X], *y = &run->input.grid.axes[AXIS_Y];
    numbered_coast longest[LISTED_COASTS + 1];
    size_t listed = find_longest_coasts(run->solver, longest);
    printf("\nFound %zu coast%s in %zu basin%s%s:\n", summary->coasts, plural(summary->coasts),
           summary->basins, plural(summary->basins),
           listed < summary->coasts ? "; the longest" : "");
    printf("  coast  basin  kind    land nodes  %9s  %9s  U, first level  U, last level\n", x->name,
           y->name);
    for (size_t n = 0; n < listed; n++) {
        const icmg_coast *coast = &longest[n].coast;
        printf("  %5zu  %5zu  %-6s  %10zu  %9.6g  %9.6g  %14.5g  %13.5g\n", longest[n].index,
               coast->basin, coast->is_shore ? "shore" : "island", coast->land_nodes,
               x->nodes[coast->i], y->nodes[coast->j], coast->values[0],
               coast->values[run->input.problem.nz - 1]);
    }
}

static void print_radii(const vertical_modes *modes) {
    printf("\nFound %zu vertical mode%s%s:\n   mode  deformation radius\n", modes->count,
           plural(modes->count), modes->count > LISTED_MODES ? "; the widest" : "");
    for (size_t n = 0; n < modes->count && n < LISTED_MODES; n++)
        printf("  %5zu  %18.6g\n", n, modes->radii[n]);
}

static void print_general_run(const solve_run *run) {
    const icmg_problem *sizes = &run->input.problem;
    printf("%s: %zu x %zu x %zu, general operator\n", run->input.file.path, sizes->nx, sizes->ny,
           sizes->nz);
    print_history(&run->report);
    print_outcome(run);
    printf("Set-up %.1f ms, solve %.1f ms.\n", 1e3 * run->setup_seconds, 1e3 * run->solve_seconds);
    if (run->report.removed_mean != 0)
        printf("Removed a mean of %.3g from f.\n", run->report.removed_mean);
}

static void print_run(const solve_run *run) {
    icmg_summary summary;
    icmg_summarize(run->solver, &summary);
    print_problem(&run->input, &summary);
    print_history(&run->report);
    print_outcome(run);
    print_costs(run, &summary);
    if (summary.coasts > 0) print_coasts(run, &summary);
    if (run->modes.count > 0) print_radii(&run->modes);
    if (run->profiled) profile_report_text(run->solver, run->bandwidth);
}

void solve_report_text(const solve_run *run) {
    (run->general ? print_general_run : print_run)(run);
    if (run->written_path) printf("\nWrote %s.\n", run->written_path);
}
