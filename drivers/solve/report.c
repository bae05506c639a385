#include "solve/report.h"

#include <stdio.h>

#include "cli/json.h"
#include "cli/option_groups.h"
#include "solve/mesh_report.h"
#include "solve/profile_report.h"

enum { LISTED_COASTS = 10, LISTED_ITERATIONS = 20, LISTED_MODES = 10, LISTED_RECORDS = 20 };

void solve_report_summarize(solve_run *run) {
    icmg_summary *summary = &run->summary;
    *summary = (icmg_summary){.unknowns_of_all_ranks = file_grid_nodes(&run->input.grid)};
    if (!run->solver) return;
    icmg_summarize(run->solver, summary);
    double bytes = (double)summary->workspace_bytes;
    double busiest[] = {(double)summary->messages, (double)summary->message_bytes,
                        (double)summary->reductions};
    ranks_sum(&bytes, 1);
    ranks_max(busiest, sizeof busiest / sizeof *busiest);
    summary->workspace_bytes = (size_t)bytes;
    summary->messages = (size_t)busiest[0];
    summary->message_bytes = (size_t)busiest[1];
    summary->reductions = (size_t)busiest[2];
}

static void add_records(json_object *object, const solve_run *run) {
    const record_tally *tally = &run->tally;
    json_count(object, "records", file_grid_records(&run->input.grid));
    json_numbers(object, "record_iterations", tally->iterations, tally->count);
    json_numbers(object, "record_residuals", tally->residuals, tally->count);
    json_numbers(object, "record_seconds", tally->seconds, tally->count);
}

static void add_notes(json_object *object, const problem_file *input) {
    if (input->n2_raised > 0) json_count(object, "n2_raised", input->n2_raised);
    json_list list = json_list_begin(object, "notes");
    for (size_t n = 0; n < input->notes.count; n++)
        json_item_string(&list, input->notes.items[n].message);
    json_list_end(&list);
}

static void add_results(json_object *object, const solve_run *run) {
    const icmg_report *report = &run->report;
    const icmg_summary summary = run->summary;
    json_string(object, "method", icmg_method_name(report->method));
    json_count(object, "iterations", run->tally.total_iterations);
    json_number(object, "residual", run->tally.worst_residual);
    json_count(object, "unknowns", summary.unknowns_of_all_ranks);
    json_number(object, "setup_seconds", run->input.setup_seconds);
    json_number(object, "solve_seconds", run->tally.total_seconds);
    json_numbers(object, "history", report->history, (size_t)report->iterations + 1);
    json_number(object, "removed_mean", run->tally.largest_removed_mean);
    add_records(object, run);
    add_notes(object, &run->input);
    if (!run->solver) return;
    mesh_report_json(object, &run->input);
    json_count(object, "workspace_bytes", summary.workspace_bytes);
    json_count(object, "coasts", summary.coasts);
    json_count(object, "basins", summary.basins);
    if (run->input.problem.shore != ICMG_SHORE_MEAN)
        json_string(object, "shore", shore_name((int)run->input.problem.shore));
    json_count(object, "threads", (size_t)summary.threads);
    json_string(object, "isa", icmg_isa_name(summary.isa));
    json_count(object, "ranks", (size_t)ranks_count());
    json_count(object, "messages", summary.messages);
    json_count(object, "message_bytes", summary.message_bytes);
    json_count(object, "reductions", summary.reductions);
    if (run->profiled) profile_report_json(object, run->solver, run->bandwidth);
    const vertical_modes *modes = &run->modes;
    if (modes->count == 0) return;
    json_numbers(object, "radii", modes->radii, modes->count);
    json_matrix(object, "modes", modes->shapes, modes->count, modes->count);
}

void solve_report_json(const solve_run *run, const char *error) {
    json_object object = json_begin(stdout);
    json_boolean(&object, "converged", run->has_iterate && run->tally.converged);
    if (run->has_iterate) add_results(&object, run);
    if (error) json_string(&object, "error", error);
    const icmg_status setup = run->input.setup_error.status;
    const icmg_status cause = setup != ICMG_OK ? setup : run->report.error.status;
    if (error && !run->has_iterate && cause != ICMG_OK)
        json_string(&object, "cause", icmg_status_name(cause));
    json_end(&object);
}

static const char *plural(size_t count) { return count == 1 ? "" : "s"; }

static void print_problem(const problem_file *input, const icmg_summary *summary) {
    const icmg_problem *problem = &input->problem;
    printf("%s: %zu x %zu x %zu%s%s, %s walls%s, %zu unknowns\n", input->file.path, problem->nx,
           problem->ny, problem->nz, input->grid.on_sphere ? " on the sphere" : "",
           problem->cell_mask ? " over a sea floor" : "", walls_name((int)problem->walls),
           problem->shore == ICMG_SHORE_VOLUME ? ", volume rule" : "",
           summary->unknowns_of_all_ranks);
    mesh_report_text(input);
    printf("Took f = %s", input->grid.rhs.name);
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const term *entry = &input->terms[kind];
        if (term_is_given(entry))
            printf(", %s = %s", term_name(kind), entry->numbers ? entry->numbers : entry->label);
    }
    printf(".\n");
}

static void print_notes(const problem_file *input) {
    for (size_t n = 0; n < input->notes.count; n++) puts(input->notes.items[n].message);
}

/* A long history is sampled; its last entry always shows. */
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

/* Many records are sampled likewise. */
static void print_records(const record_tally *tally) {
    const size_t step = 1 + (tally->count - 1) / LISTED_RECORDS;
    printf("\n     record  iterations   residual\n");
    for (size_t n = 0; n < tally->count; n++)
        if (n % step == 0 || n + 1 == tally->count)
            printf("  %9zu  %10.0f  %9.2e\n", n, tally->iterations[n], tally->residuals[n]);
}

static void print_outcome(const solve_run *run) {
    const record_tally *tally = &run->tally;
    const size_t records = file_grid_records(&run->input.grid);
    print_notes(&run->input);
    if (records > 1)
        print_records(tally);
    else
        print_history(&run->report);
    printf("\n%s: residual %.2e after %zu iteration%s of %s",
           tally->converged ? "Converged" : "Not converged", tally->worst_residual,
           tally->total_iterations, plural(tally->total_iterations),
           icmg_method_name(tally->method));
    if (records > 1) printf(", over %zu of %zu records", tally->count, records);
    printf(".\n");
}

static void print_costs(const solve_run *run, const icmg_summary *summary) {
    const record_tally *tally = &run->tally;
    printf("Set-up %.1f ms, solve %.1f ms (%.1f ns an unknown); ", 1e3 * run->input.setup_seconds,
           1e3 * tally->total_seconds,
           1e9 * tally->total_seconds / (double)(summary->unknowns_of_all_ranks * tally->count));
    if (ranks_count() > 1) printf("%d ranks of ", ranks_count());
    printf("%d thread%s, %s kernels, %.1f MB.\n", summary->threads,
           plural((size_t)summary->threads), icmg_isa_name(summary->isa),
           (double)summary->workspace_bytes / 1e6);
    if (summary->singular_basins > 0)
        printf("Removed the volume mean of f from %zu singular basin%s; the largest was %.3g.\n",
               summary->singular_basins, plural(summary->singular_basins),
               tally->largest_removed_mean);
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
    const node_positions *nodes = &run->input.grid.positions;
    numbered_coast longest[LISTED_COASTS + 1];
    size_t listed = find_longest_coasts(run->solver, longest);
    printf("\nFound %zu coast%s in %zu basin%s%s%s:\n", summary->coasts, plural(summary->coasts),
           summary->basins, plural(summary->basins),
           listed < summary->coasts ? "; the longest" : "",
           run->tally.count > 1 ? ", in the last record" : "");
    printf("  coast  basin  kind    land nodes  %9s  %9s  U, first level  U, last level\n",
           nodes->x ? nodes->x_name.text : x->name, nodes->x ? nodes->y_name.text : y->name);
    for (size_t n = 0; n < listed; n++) {
        const icmg_coast *coast = &longest[n].coast;
        const size_t node = coast->j * x->length + coast->i;
        printf("  %5zu  %5zu  %-6s  %10zu  %9.6g  %9.6g  %14.5g  %13.5g\n", longest[n].index,
               coast->basin, coast->is_shore ? "shore" : "island", coast->land_nodes,
               nodes->x ? nodes->x[node] : x->nodes[coast->i],
               nodes->x ? nodes->y[node] : y->nodes[coast->j], coast->values[0],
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
    print_outcome(run);
    printf("Set-up %.1f ms, solve %.1f ms.\n", 1e3 * run->input.setup_seconds,
           1e3 * run->tally.total_seconds);
    if (run->tally.largest_removed_mean != 0)
        printf("Removed a mean of %.3g from f.\n", run->tally.largest_removed_mean);
}

static void print_run(const solve_run *run) {
    const icmg_summary *summary = &run->summary;
    print_problem(&run->input, summary);
    print_outcome(run);
    print_costs(run, summary);
    if (summary->coasts > 0) print_coasts(run, summary);
    if (run->modes.count > 0) print_radii(&run->modes);
    if (run->profiled) profile_report_text(run->solver, run->bandwidth);
}

void solve_report_text(const solve_run *run) {
    (run->general ? print_general_run : print_run)(run);
    if (run->written_path) printf("\nWrote %s.\n", run->written_path);
}
