/* Santilli and Scotti: the demonstrations of section 4, and the sweep of Figure 1. */
#include <math.h>

#include "studies/paper/convergence.h"
#include "studies/studies.h"
#include "studies/thin_cases.h"
#include "support/stopwatch.h"

/* The large grids give the baseline only a short run, which shows its pace. */
enum { LONG_RUN = 1000, SHORT_RUN = 5, MOST_RUNS = 5, SWEEP_LEVELS = 16, WIDEST_RATIO = 64 };

typedef struct {
    icmg_method method;
    int limit;
    icmg_status allowed;                     /* beside ICMG_OK */
    double paper_iterations, paper_residual; /* 0 where it gives none */
} trial;

typedef struct {
    const char *key, *title;
    thin_grid grid;
    double tolerance;
    trial trials[MOST_RUNS];
} demonstration;

#define CONVERGES(method)                                                                          \
    { method, LONG_RUN, ICMG_OK, 0, 0 }
#define MAY_DIVERGE                                                                                \
    { ICMG_METHOD_LEPTIC, LONG_RUN, ICMG_EXPANSION_DIVERGED, 0, 0 }
#define CUT_SHORT(method, limit)                                                                   \
    { method, limit, ICMG_NOT_CONVERGED, 0, 0 }

static const demonstration demonstrations[] = {
    {"4.1",
     "Section 4.1: Cartesian, 64 x 64 x 16, epsilon = 0.0256",
     {{64, 64, 16}, {0.1, 0.1, 0.001}, false},
     1e-10,
     {{ICMG_METHOD_LEPTIC, LONG_RUN, ICMG_OK, 6, 1e-10},
      {ICMG_METHOD_ICHOL, LONG_RUN, ICMG_STALLED, 170, 1e-10}}},
    {"4.2a",
     "Section 4.2: Cartesian, 64 x 64 x 10, epsilon = 1",
     {{64, 64, 10}, {0.1, 0.1, 0.01}, false},
     1e-10,
     {{ICMG_METHOD_LEPTIC, LONG_RUN, ICMG_OK, 30, 1e-10},
      CONVERGES(ICMG_METHOD_HYBRID),
      {ICMG_METHOD_ICHOL, LONG_RUN, ICMG_OK, 90, 1e-10}}},
    {"4.2b",
     "Section 4.2: Cartesian, 256 x 256 x 10, epsilon = 1",
     {{256, 256, 10}, {0.1, 0.1, 0.01}, false},
     1e-10,
     {CONVERGES(ICMG_METHOD_LEPTIC), CONVERGES(ICMG_METHOD_HYBRID),
      CUT_SHORT(ICMG_METHOD_ICHOL, 4 * SHORT_RUN)}},
    {"4.2c",
     "Section 4.2: Cartesian, 50 x 50 x 50, epsilon = 4",
     {{50, 50, 50}, {0.1, 0.1, 0.004}, false},
     1e-10,
     {MAY_DIVERGE, CONVERGES(ICMG_METHOD_HYBRID), CONVERGES(ICMG_METHOD_ICHOL)}},
    {"4.3",
     "Section 4.3: mapped, 256 x 256 x 64, epsilon = 0.4096",
     {{256, 256, 64}, {0.25, 0.25, 0.0025}, true},
     1e-8,
     {{ICMG_METHOD_LEPTIC, LONG_RUN, ICMG_OK, 0, 3.637e-9},
      CUT_SHORT(ICMG_METHOD_ICHOL, SHORT_RUN)}},
    {"4.4",
     "Section 4.4: mapped, 64 x 64 x 10, epsilon = 4",
     {{64, 64, 10}, {0.5, 0.5, 0.1}, true},
     1e-10,
     {MAY_DIVERGE, CONVERGES(ICMG_METHOD_HYBRID), CONVERGES(ICMG_METHOD_ICHOL),
      CUT_SHORT(ICMG_METHOD_BICGSTAB, LONG_RUN)}},
};

typedef struct {
    const demonstration *shown;
    icmg_general_problem problem;
    icmg_options options;
    double *rhs, *phi;
} experiment;

static double given(double figure) { return figure > 0 ? figure : NAN; }

static bool run_trial(experiment *setting, const trial *run, figures *out, failure *why) {
    const char *name = icmg_method_name(run->method);
    setting->options.method = run->method;
    setting->options.max_iterations = run->limit;
    icmg_general *solver;
    icmg_report report = {0};
    if (icmg_general_create(&setting->problem, &setting->options, &solver, &report.error))
        return FAIL(why, "%s: %s", name, report.error.message);
    const double start = stopwatch_seconds();
    const icmg_status status = icmg_general_solve(solver, setting->rhs, setting->phi, &report);
    const double seconds = stopwatch_seconds() - start;
    chart_add_series(&out->curves, SERIES_LINE, "%s", name);
    if (report.history)
        chart_add_values(&out->curves, 0, report.history, (size_t)report.iterations + 1);
    icmg_general_destroy(solver);
    if (status && status != run->allowed) return FAIL(why, "%s: %s", name, report.error.message);
    figures_add(out, report.iterations, given(run->paper_iterations), "%s: iterations", name);
    figures_add(out, report.residual, given(run->paper_residual), "%s: residual", name);
    figures_add(out, seconds, NAN, "%s: seconds", name);
    if (setting->shown->grid.mapped && !status)
        figures_add(out, thin_case_error(&setting->shown->grid, setting->phi), NAN,
                    "%s: error in phi", name);
    return true;
}

static bool demonstrate(const demonstration *shown, const icmg_options *machine, pool *memory,
                        figures *out, failure *why) {
    experiment setting = {.shown = shown, .options = *machine};
    setting.options.tolerance = shown->tolerance;
    setting.options.zero_guess = 1;
    if (!thin_case_build(&shown->grid, &setting.problem, memory, why)) return false;
    setting.problem.preconditioner = ICMG_PRECONDITIONER_NONE; /* for plain BiCGStab */
    const size_t cells = setting.problem.nx * setting.problem.ny * setting.problem.nz;
    setting.rhs = pool_allocate(memory, cells, sizeof(double), "the right-hand side", why);
    setting.phi = pool_allocate(memory, cells, sizeof(double), "phi", why);
    if (!setting.rhs || !setting.phi) return false;
    figures_group(out, shown->key, shown->title);
    chart_add_panel(&out->curves, RESIDUAL_BY_ITERATION, "%s", shown->title);
    for (int n = 0; n < MOST_RUNS && shown->trials[n].method; n++)
        if (!run_trial(&setting, &shown->trials[n], out, why))
            return failure_locate(why, shown->key);
    return true;
}

/* A box of depth 1 and steps (1/2, 1/2, 1/16). Full coarsening needs an odd number of nodes. */
static bool sweep(const icmg_options *cycle, const char *name, figures *out, failure *why) {
    double dz[SWEEP_LEVELS];
    for (int k = 0; k < SWEEP_LEVELS; k++) dz[k] = 1.0 / SWEEP_LEVELS;
    chart_add_series(&out->curves, SERIES_LINE, "%s", name);
    for (size_t ratio = 2; ratio <= WIDEST_RATIO; ratio *= 2) {
        const icmg_problem problem = {.nx = 2 * ratio + 1,
                                      .ny = 2 * ratio + 1,
                                      .nz = SWEEP_LEVELS,
                                      .dx = 0.5,
                                      .dy = 0.5,
                                      .dz = dz,
                                      .walls = ICMG_WALLS_NOFLUX};
        double factor;
        if (!convergence_measure(&problem, cycle, &factor, why)) return false;
        figures_add(out, factor, NAN, "%s, L/H = %zu", name, ratio);
        chart_add_point(&out->curves, (double)ratio, factor);
    }
    return true;
}

static bool run_figure_1(const icmg_options *machine, figures *out, failure *why) {
    figures_group(out, "figure_1", "Figure 1: the factor of a V(1,1) cycle, by aspect ratio");
    chart_add_panel(&out->curves,
                    (chart_axes){"L/H", "factor of a V(1,1) cycle", SCALE_DOUBLING, SCALE_LINEAR},
                    "Figure 1: multigrid by aspect ratio");
    icmg_options columns = *machine;
    columns.coarsening = ICMG_COARSENING_FULL;
    icmg_options points = columns;
    points.smoother = ICMG_SMOOTHER_RBGS;
    return sweep(machine, "default", out, why) && sweep(&points, "full, points", out, why) &&
           sweep(&columns, "full, columns", out, why);
}

bool thin_study(const icmg_options *machine, figures *out, failure *why) {
    for (size_t n = 0; n < sizeof demonstrations / sizeof *demonstrations; n++) {
        pool memory = {0};
        const bool done = demonstrate(&demonstrations[n], machine, &memory, out, why);
        pool_free(&memory);
        if (!done) return false;
    }
    return run_figure_1(machine, out, why);
}
