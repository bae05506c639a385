/* icmg solve IN.nc -o OUT.nc */
#include <stdio.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "cli/commands.h"
#include "cli/cycle_options.h"
#include "cli/option_groups.h"
#include "io/files/atomic_file.h"
#include "io/problem_records.h"
#include "solve/general.h"
#include "solve/profile_report.h"
#include "solve/records.h"
#include "solve/report.h"

typedef struct {
    const char *input, *output, *plot;
    int repeat;
    bool json, write_unconverged, profile;
    problem_settings problem;
    general_settings general;
    icmg_options solver;
} solve_settings;

static const char usage[] =
    "usage: icmg solve IN.nc -o OUT.nc [OPTION]...\n\n"
    "Solves div_h(a grad_h u) + (g u_z)_z - c u = f. IN.nc holds f(z, y, x), and may hold\n"
    "mask, a, g, c, wall, dz, mean and circulation. If f has records, each of them is\n"
    "solved. OUT.nc receives u and the coasts. With --grid, IN.nc holds the general\n"
    "operator: cxx ... czz, bx ..., vx ..., c, rho and x_low ... z_high.\n";

static const char notes[] =
    "SOURCE is a variable, FILE:VAR, or a number. icmg info shows how a file is understood.\n"
    "Exit status: 0 done, 1 not converged, 2 bad input or usage.\n\n"
    "Examples:\n"
    "  icmg solve examples/north_atlantic.nc -o psi.nc\n"
    "  icmg solve channel.nc -o psi.nc --periodic x --rhs pv --n2 N2 --f0 1e-4\n"
    "  icmg solve run.nc.gz -o psi.nc --mask grid.nc:wet --dz 400,1100,2600 --g 1e-4\n";

static const option_entry output_entries[] = {
    {"output", OPTION_TEXT, offsetof(solve_settings, output), "OUT.nc", .letter = 'o',
     .help = "the file to write"},
    {"write-unconverged", OPTION_FLAG, offsetof(solve_settings, write_unconverged),
     .help = "write the last iterate if the solve falls short"},
    {"repeat", OPTION_COUNT, offsetof(solve_settings, repeat), "N",
     .help = "solve N times from zero and report the best time [1]"},
    {"profile", OPTION_FLAG, offsetof(solve_settings, profile),
     .help = "report time, bytes and bandwidth by grid and operation"},
    {"plot", OPTION_TEXT, offsetof(solve_settings, plot), "FILE",
     .help = "draw the residual history as PNG, SVG or PDF"},
    {"json", OPTION_FLAG, offsetof(solve_settings, json), .help = "report as one JSON object"},
    {0},
};

static options_outcome parse_settings(int argc, char **argv, solve_settings *settings,
                                      failure *why) {
    option_group groups[] = {
        {"Output", output_entries, settings},     problem_option_group(&settings->problem),
        general_option_group(&settings->general), solver_option_group(&settings->solver),
        cycle_option_group(&settings->solver),    machine_option_group(&settings->solver)};
    command_line line = {.usage = usage,
                         .notes = notes,
                         .groups = groups,
                         .group_count = sizeof groups / sizeof *groups,
                         .operands = &settings->input,
                         .max_operands = 1};
    return options_parse(&line, argc, argv, why);
}

/* Finds a bad output path before the work is done. */
static bool check_paths(const solve_settings *settings, failure *why) {
    if (!settings->input) return FAIL(why, "no input file; usage: icmg solve IN.nc -o OUT.nc");
    if (!settings->output) return FAIL(why, "no output file; add -o OUT.nc");
    if (is_same_file(settings->input, settings->output))
        return FAIL(why, "the output %s is the input file", settings->output);
    if (settings->plot && is_same_target(settings->plot, settings->output))
        return FAIL(why, "the plot %s is the output file", settings->plot);
    if (!ranks_is_first()) return true;
    return atomic_file_probe(settings->output, why) &&
           (!settings->plot || plot_probe(settings->plot, why));
}

static bool check_sources(const solve_settings *settings, const problem_file *input, failure *why) {
    const char *const targets[] = {settings->output, settings->plot};
    for (size_t n = 0; n < 2; n++)
        if (targets[n] && problem_file_uses(input, targets[n]))
            return FAIL(why, "%s would be replaced, but the problem is read from it", targets[n]);
    return true;
}

/* glibc would keep what the set-up has freed, and u, too large for its heap, would come on top. */
static void release_setup_memory(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

static bool create_solver(const solve_settings *settings, solve_run *run, failure *why) {
    if (settings->general.grid != NO_GRID)
        return general_prepare(settings->input, &settings->general, &settings->problem,
                               settings->solver, run, why);
    if (!problem_file_read(settings->input, &settings->problem, &run->input, why) ||
        !ranks_agree(general_is_absent(&settings->general, &run->input, why), why))
        return false;
    icmg_options options = settings->solver;
    if (solve_run_starts_warm(run) || settings->problem.terms[TERM_GUESS]) options.zero_guess = 0;
    if (!problem_file_create_solver(&run->input, &options, &run->solver, why)) return false;
    release_setup_memory();
    return true;
}

static bool fetch_modes(const solve_settings *settings, solve_run *run, failure *why) {
    if (settings->solver.method != ICMG_METHOD_MODAL) return true;
    const size_t nz = run->input.problem.nz;
    double *values =
        pool_allocate(&run->input.file.memory, nz * (nz + 1), sizeof *values, "the modes", why);
    if (!values) return false;
    run->modes = (vertical_modes){nz, values, values + nz};
    icmg_error error;
    return icmg_get_modes(run->solver, run->modes.radii, run->modes.shapes, &error) == ICMG_OK ||
           problem_file_blame(&run->input, &error, why);
}

typedef struct {
    const solve_settings *settings;
    solve_run *run;
    bool fell_short; /* and so nothing is to be written */
} progress;

static bool advance(void *context, failure *why) {
    progress *state = context;
    if (!solve_next_record(state->run, why)) return false;
    state->fell_short = !state->run->tally.converged && !state->settings->write_unconverged;
    return !state->fell_short;
}

/* Later records are solved as the writer asks for them. Falling short is not a failure here. */
static bool solve_and_write(const solve_settings *settings, solve_run *run, failure *why) {
    progress state = {settings, run, false};
    const solution answer = {&run->solver, &run->tally, run->u, &run->modes, advance, &state};
    if (!advance(&state, why) || !solution_file_write(settings->output, &run->input, &answer, why))
        return state.fell_short;
    run->written_path = settings->output;
    return true;
}

static exit_status solve_file(const solve_settings *settings, solve_run *run, failure *why) {
    if (!ranks_agree(check_paths(settings, why), why) || !create_solver(settings, run, why) ||
        !ranks_agree(check_sources(settings, &run->input, why), why) ||
        !ranks_agree(fetch_modes(settings, run, why), why) || !solve_records_begin(run, why) ||
        !solve_and_write(settings, run, why))
        return STATUS_BAD_INPUT;
    run->profiled = settings->profile;
    if (run->profiled) run->bandwidth = measure_bandwidth(run->solver);
    const bool draws = settings->plot && ranks_is_first();
    if (!ranks_agree(!draws || solve_records_plot(run, settings->plot, why), why))
        return STATUS_BAD_INPUT;
    if (run->tally.converged) return STATUS_DONE;
    *why = run->shortfall;
    if (!run->written_path)
        failure_append(why, "; %s is not written (see --write-unconverged)", settings->output);
    return STATUS_NOT_CONVERGED;
}

exit_status solve_command(int argc, char **argv) {
    solve_settings settings = {.repeat = 1, .general.grid = NO_GRID, .solver.zero_guess = 1};
    failure why = {0};
    options_outcome outcome = parse_settings(argc, argv, &settings, &why);
    if (outcome == OPTIONS_ANSWERED) return STATUS_DONE;

    settings.solver.profile = settings.profile;
    solve_run run = {.repeat = settings.repeat};
    exit_status status =
        outcome == OPTIONS_PARSED ? solve_file(&settings, &run, &why) : STATUS_BAD_INPUT;
    const char *error = status == STATUS_DONE ? NULL : why.message;
    if (run.has_iterate) solve_report_summarize(&run);
    if (settings.json)
        solve_report_json(&run, error);
    else if (run.has_iterate)
        solve_report_text(&run);
    if (error) fprintf(stderr, "icmg solve: %s\n", error);

    if (run.solver) icmg_destroy(run.solver);
    icmg_general_destroy(run.general);
    problem_file_close(&run.input);
    return status;
}
