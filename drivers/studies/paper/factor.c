/* icmg factor [IN.nc] */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/cycle_options.h"
#include "cli/json.h"
#include "cli/option_groups.h"
#include "io/problem_file.h"
#include "studies/paper/convergence.h"
#include "studies/paper/cube.h"
#include "support/values.h"

typedef struct {
    const char *input;
    bool json;
    cube domain; /* zero where no option was given */
    problem_settings problem;
    icmg_options solver;
} factor_settings;

typedef struct {
    size_t count;
    icmg_walls walls[2];
    double factors[2];
} measurements;

static const char usage[] =
    "usage: icmg factor [IN.nc] [OPTION]...\n\n"
    "Measures the factor by which a cycle reduces the residual, with fixed walls (basic) and\n"
    "with unknown ones (constrained): the geometric mean of the last 15 of 25 cycles.\n";

static const char notes[] =
    "Without a file the problem is the cube of Brandt et al., with their defaults: --nu-b 2, and\n"
    "horizontal coarsening for zebra and block, and full for the rest. --nu-b and --w-b then "
    "apply\n"
    "to the constrained problem alone. With a file, coarsening is galerkin by default.\n\n"
    "Examples:\n"
    "  icmg factor --n 32 --nu 1,1 --smoother rbgs --C 3\n"
    "  icmg factor examples/north_atlantic.nc --cycle w\n";

static bool parse_anisotropy(const char *text, void *target, failure *why) {
    double *anisotropy = target;
    if (strcmp(text, "variable") == 0) {
        *anisotropy = VARIABLE_ANISOTROPY;
        return true;
    }
    return (read_number(text, anisotropy) && *anisotropy > 0) ||
           FAIL(why, "--C is '%s', but must be a positive number or 'variable'", text);
}

static const option_entry output_entries[] = {
    {"json", OPTION_FLAG, offsetof(factor_settings, json), .help = "print the factors as JSON"},
    {0},
};

static const option_entry cube_entries[] = {
    {"n", OPTION_COUNT, offsetof(cube, intervals), "N", .maximum = MAX_CUBE_INTERVALS,
     .help = "intervals along each edge [64]"},
    {"C", OPTION_CUSTOM, offsetof(cube, anisotropy), "VALUE|variable", .parse = parse_anisotropy,
     .help = "g dx^2 / dz^2, or 50 + 49.99 sin(2 pi z / D) [1]"},
    {0},
};

static bool check_settings(const factor_settings *settings, failure *why) {
    const problem_settings *problem = &settings->problem;
    if (settings->solver.full_multigrid)
        return FAIL(why, "--fmg changes only the start, which a factor ignores; use it with "
                         "icmg solve, or try --cycle f");
    const bool describes_cube = settings->domain.intervals || settings->domain.anisotropy != 0;
    if (settings->input && describes_cube)
        return FAIL(why, "--n and --C describe the cube; leave out them or the file");
    if (settings->input) return true;
    if (problem->periodic || problem->rhs_name || problem->terms[TERM_N2] || problem->f0 != 0)
        return FAIL(why, "--periodic, --rhs, --n2 and --f0 need a problem file");
    if (problem->shore != ICMG_SHORE_MEAN)
        return FAIL(why, "--shore needs a problem file; on the cube the two rules agree");
    if (problem->n2_min != 0 || problem->hints.axes || problem->hints.units)
        return FAIL(why, "--n2-min, --axes and --units need a problem file");
    for (term_kind kind = 0; kind < TERM_COUNT; kind++)
        if (problem->terms[kind])
            return FAIL(why, "--%s needs a problem file%s", term_name(kind),
                        kind == TERM_C ? "; the cube's anisotropy is --C" : "");
    return true;
}

static bool measure_cube(const factor_settings *settings, measurements *result, failure *why) {
    cube domain = settings->domain;
    if (!domain.intervals) domain.intervals = PAPER_INTERVALS;
    if (domain.anisotropy == 0) domain.anisotropy = 1;
    for (size_t n = 0; n < result->count; n++)
        if (!cube_measure(&domain, result->walls[n], &settings->solver, &result->factors[n], why))
            return false;
    return true;
}

static bool measure_file(const factor_settings *settings, measurements *result, failure *why) {
    icmg_options options = settings->solver;
    if (options.coarsening == ICMG_COARSENING_AUTO) options.coarsening = ICMG_COARSENING_GALERKIN;
    problem_file input;
    bool measured = problem_file_read(settings->input, &settings->problem, &input, why);
    for (size_t n = 0; measured && n < result->count; n++) {
        failure cause;
        const bool has_shores = result->walls[n] == ICMG_WALLS_MEAN;
        input.problem.walls = result->walls[n];
        input.problem.shore = has_shores ? (size_t)settings->problem.shore : ICMG_SHORE_MEAN;
        measured = convergence_measure(&input.problem, &options, &result->factors[n], &cause) ||
                   FAIL(why, "%s: %s", settings->input, cause.message);
    }
    problem_file_close(&input);
    return measured;
}

/* Unknown walls are set beside fixed ones; other walls are measured alone. */
static bool measure(const factor_settings *settings, measurements *result, failure *why) {
    const icmg_walls walls = settings->problem.walls;
    if (walls == ICMG_WALLS_MEAN) result->walls[result->count++] = ICMG_WALLS_FIXED;
    result->walls[result->count++] = walls;
    if (!check_settings(settings, why)) return false;
    return settings->input ? measure_file(settings, result, why)
                           : measure_cube(settings, result, why);
}

static const char *const problem_names[] = {[ICMG_WALLS_MEAN] = "constrained",
                                            [ICMG_WALLS_FIXED] = "basic",
                                            [ICMG_WALLS_NOFLUX] = "noflux"};

static void print_json(const measurements *result, const char *error) {
    json_object object = json_begin(stdout);
    for (size_t n = 0; !error && n < result->count; n++)
        json_number(&object, problem_names[result->walls[n]], result->factors[n]);
    if (error) json_string(&object, "error", error);
    json_end(&object);
}

static void print_text(const measurements *result) {
    for (size_t n = 0; n < result->count; n++)
        printf("%-12s %.3f\n", problem_names[result->walls[n]], result->factors[n]);
}

exit_status factor_command(int argc, char **argv) {
    factor_settings settings = {0};
    option_group groups[] = {{"Output", output_entries, &settings},
                             {"Cube", cube_entries, &settings.domain},
                             problem_option_group(&settings.problem),
                             cycle_option_group(&settings.solver),
                             machine_option_group(&settings.solver)};
    command_line line = {usage, notes, groups, sizeof groups / sizeof *groups, &settings.input, 1};
    failure why = {0};
    options_outcome outcome = options_parse(&line, argc, argv, &why);
    if (outcome == OPTIONS_ANSWERED) return STATUS_DONE;

    measurements result = {0};
    const bool measured = outcome == OPTIONS_PARSED && measure(&settings, &result, &why);
    if (settings.json)
        print_json(&result, measured ? NULL : why.message);
    else if (measured)
        print_text(&result);
    if (measured) return STATUS_DONE;
    fprintf(stderr, "icmg factor: %s\n", why.message);
    return STATUS_BAD_INPUT;
}
