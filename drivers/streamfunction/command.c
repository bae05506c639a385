/* icmg streamfunction IN.nc -o OUT.nc */
#include <stdio.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/json.h"
#include "cli/option_groups.h"
#include "io/axes/conventions.h"
#include "io/sides.h"
#include "streamfunction/streamfunction.h"
#include "support/stopwatch.h"

enum { PRINTED_COASTS = 12 };

static const char usage[] =
    "usage: icmg streamfunction IN.nc [V.nc] -o OUT.nc [OPTION]...\n\n"
    "Splits a horizontal flow, u = -psi_y + chi_x and v = psi_x + chi_y, at every level and\n"
    "time. OUT.nc receives psi, chi, the rotational and the divergent flow, and the value of\n"
    "psi on each coast. Seams, poles, folds and the staggering are found from the positions.\n";

static const char notes[] =
    "SOURCE is a variable, FILE:VAR, or a file that has it under a usual name.\n"
    "Exit status: 0 done, 1 not converged, 2 bad input or usage.\n\n"
    "Examples:\n"
    "  icmg streamfunction uwnd.nc vwnd.nc -o psi.nc\n"
    "  icmg streamfunction U.nc V.nc -o psi.nc --metrics mesh_mask.nc --depth-integrated\n"
    "  icmg streamfunction run.nc -o psi.nc --u uh --v vh --stagger c\n";

typedef struct {
    streamfunction_settings run;
    bool json;
} command_settings;

#define AT(member) offsetof(command_settings, run.member)

static const option_entry output_entries[] = {
    {"output", OPTION_TEXT, AT(output), "OUT.nc", .letter = 'o', .help = "the file to write"},
    {"json", OPTION_FLAG, offsetof(command_settings, json), .help = "report as one JSON object"},
    {0},
};

static const option_entry flow_entries[] = {
    {"u", OPTION_TEXT, AT(flow[ALONG_X]), "SOURCE",
     .help = "the flow along x [u, or a usual or standard name]"},
    {"v", OPTION_TEXT, AT(flow[ALONG_Y]), "SOURCE", .help = "the flow along y [v, likewise]"},
    {"flow-units", OPTION_TEXT, AT(flow_units), "UNITS", .help = "of u and v [their own, or m/s]"},
    {"stagger", OPTION_CHOICE, AT(stagger), .choice_name = stagger_name,
     .help = "nodes, corners or faces [by the positions, or a]"},
    {"direction", OPTION_CHOICE, AT(direction), .choice_name = direction_name,
     .help = "of u and v [by their standard or long names]"},
    {"mask", OPTION_TEXT, AT(grid.terms[TERM_MASK]), "SOURCE",
     .help = "nonzero in wet cells; 1 for all [mask, or where there is flow]"},
    {"closed", OPTION_FLAG, AT(is_closed), .help = "take the sides as walls, not as open"},
    {"depth-integrated", OPTION_FLAG, AT(is_depth_integrated),
     .help = "split the sum over the levels; psi is then barotropic"},
    {"dz", OPTION_TEXT, AT(grid.terms[TERM_DZ]), "SOURCE",
     .help = "thicknesses of levels or cells [the model's, or from the levels]"},
    {"dz-u", OPTION_TEXT, AT(flow_dz[ALONG_X]), "SOURCE",
     .help = "the thickness where u lies [e3u, e3u_0, hFacW or DZU]"},
    {"dz-v", OPTION_TEXT, AT(flow_dz[ALONG_Y]), "SOURCE", .help = "the same for v"},
    {"depth", OPTION_TEXT, AT(grid.terms[TERM_DEPTH]), "SOURCE",
     .help = "of the sea floor, positive down; cuts partial cells"},
    {0},
};

/* The entries of a shared group that have one of these names. */
static option_group select_options(const char *title, option_group whole, const char *names,
                                   option_entry *entries) {
    const option_group part = {title, entries, whole.settings};
    for (const option_entry *entry = whole.entries; entry->name; entry++)
        if (is_one_of(entry->name, names)) *entries++ = *entry;
    return part;
}

static options_outcome parse_settings(int argc, char **argv, command_settings *settings,
                                      failure *why) {
    streamfunction_settings *run = &settings->run;
    option_entry of_grid[5] = {{0}}, of_solver[3] = {{0}};
    const option_group groups[] = {{"Output", output_entries, settings},
                                   {"Flow", flow_entries, settings},
                                   select_options("Grid", problem_option_group(&run->grid),
                                                  "metrics periodic axes units", of_grid),
                                   select_options("Solver", solver_option_group(&run->solver),
                                                  "tol max-iterations", of_solver),
                                   machine_option_group(&run->solver)};
    const command_line line = {usage,       notes,     groups, sizeof groups / sizeof *groups,
                               run->inputs, COMPONENTS};
    return options_parse(&line, argc, argv, why);
}

/* ---- Reports ---- */

typedef struct {
    double start, last;
    int width; /* of what stands on the line */
} progress_line;

static void show_progress(void *context, size_t done, size_t total) {
    progress_line *line = context;
    const double now = stopwatch_seconds();
    if (done == total || now - line->last < 0.25) return;
    line->last = now;
    line->width = fprintf(stderr, "\r%zu of %zu levels and records, %.0f s to go   ", done, total,
                          (now - line->start) * (double)(total - done) / (double)done);
}

static void report_text(const streamfunction_result *result, const char *path) {
    printf("Split %s and %s (%s, grid %s) on %zu x %zu cells, %zu level%s and %zu record%s.\n",
           result->names[ALONG_X].text, result->names[ALONG_Y].text,
           result->direction == DIRECTION_GRID ? "along the grid" : "eastward and northward",
           stagger_name((int)result->stagger), result->nx, result->ny, result->levels,
           result->levels == 1 ? "" : "s", result->records, result->records == 1 ? "" : "s");
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        printf("%s %s %s", side ? "," : "Sides:", side_name(side), result->sides[side]);
    printf(".\nThe divergent flow has %.2g%% of the energy.\n", 100 * result->divergent_share);
    if (result->coast_count > 1) {
        printf("%zu coasts%s, with psi in %s:\n%7s %11s %13s   %s\n", result->coast_count,
               result->levels * result->records > 1 ? " in the first level and record" : "",
               result->units, "coast", "land cells", "psi", "at x, y");
        for (size_t c = 0; c < result->coast_count && c < PRINTED_COASTS; c++)
            printf("%7zu %11zu %13.6g   %.5g, %.5g\n", c, result->coasts[c].cells,
                   result->coasts[c].psi, result->coasts[c].x, result->coasts[c].y);
        if (result->coast_count > PRINTED_COASTS) puts("    ... and the rest in coast_psi");
    }
    printf("Wrote %s in %.2f s, after %zu set-up%s and %zu iterations.\n", path, result->seconds,
           result->setups, result->setups == 1 ? "" : "s", result->iterations);
}

static void add_coasts(json_object *report, const streamfunction_result *result) {
    json_count(report, "coast_count", result->coast_count);
    json_list list = json_list_begin(report, "coasts");
    for (size_t c = 0; c < result->coast_count && c < MAX_LISTED_COASTS; c++) {
        json_object item = json_item_begin(&list);
        json_number(&item, "psi", result->coasts[c].psi);
        json_count(&item, "land_cells", result->coasts[c].cells);
        json_number(&item, "x", result->coasts[c].x);
        json_number(&item, "y", result->coasts[c].y);
        json_item_end(&item);
    }
    json_list_end(&list);
}

static void report_json(const streamfunction_result *result, const char *error) {
    json_object report = json_begin(stdout);
    json_boolean(&report, "converged", !error);
    if (error) {
        json_string(&report, "error", error);
    } else {
        json_string(&report, "u", result->names[ALONG_X].text);
        json_string(&report, "v", result->names[ALONG_Y].text);
        json_string(&report, "stagger", stagger_name((int)result->stagger));
        json_string(&report, "direction", direction_name((int)result->direction));
        json_string(&report, "units", result->units);
        for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
            json_string(&report, side_name(side), result->sides[side]);
        json_count(&report, "levels", result->levels);
        json_count(&report, "records", result->records);
        json_count(&report, "setups", result->setups);
        json_count(&report, "iterations", result->iterations);
        json_number(&report, "residual", result->residual);
        json_number(&report, "divergent_share", result->divergent_share);
        json_number(&report, "seconds", result->seconds);
        add_coasts(&report, result);
    }
    json_list list = json_list_begin(&report, "notes");
    for (size_t n = 0; n < result->notes.count; n++)
        json_item_string(&list, result->notes.items[n].message);
    json_list_end(&list);
    json_end(&report);
}

exit_status streamfunction_command(int argc, char **argv) {
    progress_line line = {stopwatch_seconds(), stopwatch_seconds(), 0};
    command_settings settings = {
        .run = {.progress = isatty(STDERR_FILENO) ? show_progress : NULL, .context = &line}};
    failure why = {0};
    const options_outcome outcome = parse_settings(argc, argv, &settings, &why);
    if (outcome == OPTIONS_ANSWERED) return STATUS_DONE;

    streamfunction_result result = {0};
    const exit_status status = outcome == OPTIONS_PARSED
                                   ? streamfunction_run(&settings.run, &result, &why)
                                   : STATUS_BAD_INPUT;
    if (line.width > 0) fprintf(stderr, "\r%*s\r", line.width, "");
    const char *error = status == STATUS_DONE ? NULL : why.message;
    for (size_t n = 0; n < result.notes.count; n++)
        fprintf(settings.json || error ? stderr : stdout, "%s\n", result.notes.items[n].message);
    if (settings.json)
        report_json(&result, error);
    else if (!error)
        report_text(&result, settings.run.output);
    if (error) fprintf(stderr, "icmg streamfunction: %s\n", error);
    return status;
}
