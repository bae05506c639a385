/* icmg solve IN.nc -o OUT.nc */
#include <math.h>
#include <stdio.h>

#include "commands.h"
#include "cycle_options.h"
#include "io/atomic_file.h"
#include "io/solution_file.h"
#include "option_groups.h"
#include "profile_report.h"
#include "solve_general.h"
#include "stopwatch.h"

typedef struct {
    const char *input, *output;
    int repeat;
    bool json, write_unconverged, profile;
    problem_settings problem;
    general_settings general;
    icmg_options solver;
} solve_settings;

static const char usage[] =
    "usage: icmg solve IN.nc -o OUT.nc [OPTION]...\n\n"
    "Solves div_h(a grad_h u) + (g u_z)_z - c u = f. IN.nc holds f(z, y, x), and may hold\n"
    "mask, a, g, c, wall, dz and mean. OUT.nc receives u and the coasts. With --grid it\n"
    "holds the general operator: cxx ... czz, bx ..., vx ..., c, rho and x_low ... z_high.\n";

static const char notes[] =
    "Exit status: 0 done, 1 not converged, 2 bad input or usage.\n\n"
    "Examples:\n"
    "  icmg solve examples/north_atlantic.nc -o psi.nc\n"
    "  icmg solve channel.nc -o psi.nc --periodic x --rhs pv --n2 N2 --f0 1e-4\n";

static const option_entry output_entries[] = {
    {"output", OPTION_TEXT, offsetof(solve_settings, output), "OUT.nc", .letter = 'o',
     .help = "the file to write"},
    {"write-unconverged", OPTION_FLAG, offsetof(solve_settings, write_unconverged),
     .help = "write the last iterate if the solve falls short"},
    {"repeat", OPTION_COUNT, offsetof(solve_settings, repeat), "N",
     .help = "solve N times from zero and report the best time [1]"},
    {"profile", OPTION_FLAG, offsetof(solve_settings, profile),
     .help = "report time, bytes and bandwidth by grid and operation"},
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
    return atomic_file_probe(settings->output, why);
}

static bool create_solver(const solve_settings *settings, solve_run *run, failure *why) {
    if (settings->general.grid != NO_GRID)
        return general_prepare(settings->input, &settings->general, &settings->problem,
                               settings->solver, run, why);
    if (!problem_file_read(settings->input, &settings->problem, &run->input, why) ||
        !general_is_absent(&settings->general, &run->input, why))
        return false;
    icmg_error error;
    double start = stopwatch_seconds();
    if (icmg_create(&run->input.problem, &settings->solver, &run->solver, &error) != ICMG_OK)
        return problem_file_blame(&run->input, &error, why);
    run->setup_seconds = stopwatch_seconds() - start;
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

/* The solver leaves land without a value as it finds it: NaN. */
static bool allocate_solution(solve_run *run, failure *why) {
    size_t count = run->input.grid.rhs.count;
    run->u = pool_allocate(&run->input.file.memory, count, sizeof *run->u, "u", why);
    if (!run->u) return false;
    for (size_t n = 0; n < count; n++) run->u[n] = NAN;
    return true;
}

/* False if the solver refused; falling short of the tolerance still leaves an iterate. */
static bool solve_repeatedly(int repeat, solve_run *run, failure *why) {
    run->solve_seconds = INFINITY;
    icmg_status status = ICMG_OK;
    for (int n = 0; n < repeat && status == ICMG_OK; n++) {
        double start = stopwatch_seconds();
        status = run->general ? icmg_general_solve(run->general, run->input.f, run->u, &run->report)
                              : icmg_solve(run->solver, run->input.f, run->u, &run->report);
        run->solve_seconds = fmin(run->solve_seconds, stopwatch_seconds() - start);
    }
    run->converged = status == ICMG_OK;
    run->has_iterate = run->converged || status == ICMG_NOT_CONVERGED || status == ICMG_STALLED ||
                       status == ICMG_DIVERGED || status == ICMG_BREAKDOWN ||
                       status == ICMG_EXPANSION_DIVERGED;
    return run->has_iterate || problem_file_blame(&run->input, &run->report.error, why);
}

static exit_status solve_file(const solve_settings *settings, solve_run *run, failure *why) {
    if (!check_paths(settings, why) || !create_solver(settings, run, why) ||
        !fetch_modes(settings, run, why) || !allocate_solution(run, why) ||
        !solve_repeatedly(settings->repeat, run, why))
        return STATUS_BAD_INPUT;
    run->profiled = settings->profile;
    if (run->profiled) run->bandwidth = measure_bandwidth(run->solver);
    if (run->converged || settings->write_unconverged) {
        solution answer = {run->solver, &run->report, run->u, &run->modes};
        if (!solution_file_write(settings->output, &run->input, &answer, why))
            return STATUS_BAD_INPUT;
        run->written_path = settings->output;
    }
    if (run->converged) return STATUS_DONE;
    (void)FAIL(why, "%s", run->report.error.message);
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
    solve_run run = {0};
    exit_status status =
        outcome == OPTIONS_PARSED ? solve_file(&settings, &run, &why) : STATUS_BAD_INPUT;
    const char *error = status == STATUS_DONE ? NULL : why.message;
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
