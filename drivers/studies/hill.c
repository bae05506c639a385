/* Smolarkiewicz and Margolin, section 4: potential flow past a cosine hill. */
#include <math.h>

#include "studies/hill_flow.h"
#include "studies/studies.h"
#include "support/stopwatch.h"

static const double TIME_STEP = 10;    /* e = max|r| TIME_STEP */
static const double ROUGH = 1e-4;      /* the paper's physical accuracy */
static const double CONVERGED = 1e-10; /* its "essentially zero" */
static const double JACOBI_STEPS[] = {[ICMG_GRID_A] = 0.5, [ICMG_GRID_B] = 0.25}; /* stable */
static const double H0 = 1500; /* h = H0 (1 + cos), so the summit is twice this */

enum { OPENING = 20, EARLY = 100, LATE = 500, MOST_ITERATIONS = 2000 };

typedef struct {
    icmg_method method;
    icmg_preconditioner preconditioner;
    int limit;
} recipe;

/* A run's e by iteration; NaN past its end. */
typedef struct {
    double e[MOST_ITERATIONS + 1];
    int iterations;
    double seconds, asymmetry;
} trace;

typedef struct {
    hill_flow flow;
    const icmg_options *machine;
    figures *out;
    failure *why;
} experiment;

/* Falling short is a finding here; only a refusal is a failure. */
static bool solve(experiment *run, const icmg_general_problem *problem, const icmg_options *options,
                  double unit, trace *result) {
    icmg_general *general;
    icmg_report report = {0};
    const double start = stopwatch_seconds();
    if (icmg_general_create(problem, options, &general, &report.error) == ICMG_OK)
        icmg_general_solve(general, run->flow.rhs, run->flow.phi, &report);
    result->seconds = stopwatch_seconds() - start;
    result->iterations = report.iterations;
    const int recorded = report.history ? report.iterations + 1 : 0;
    for (int n = 0; n <= MOST_ITERATIONS; n++)
        result->e[n] = n < recorded ? unit * report.history[n] : NAN;
    result->asymmetry = hill_flow_asymmetry(&run->flow);
    icmg_general_destroy(general);
    return report.history || FAIL(run->why, "%s", report.error.message);
}

static icmg_options options_for(const experiment *run, recipe how) {
    icmg_options options = *run->machine;
    options.method = how.method;
    options.max_iterations = how.limit;
    options.zero_guess = 1;
    options.tolerance = CONVERGED / TIME_STEP;
    if (how.method == ICMG_METHOD_RICHARDSON) options.step = JACOBI_STEPS[run->flow.problem.grid];
    return options;
}

static void open_group(figures *out, const char *key, const char *title) {
    figures_group(out, key, title);
    chart_add_panel(&out->curves, (chart_axes){"iteration", "e", SCALE_WHOLE, SCALE_DECADES}, "%s",
                    title);
}

static bool trace_e(experiment *run, const char *name, recipe how, trace *result) {
    icmg_general_problem problem = run->flow.problem;
    icmg_options options = options_for(run, how);
    problem.preconditioner = how.preconditioner;
    options.max_norm = 1;
    if (!solve(run, &problem, &options, TIME_STEP, result)) return false;
    chart_add_series(&run->out->curves, SERIES_LINE, "%s", name);
    chart_add_values(&run->out->curves, 0, result->e, (size_t)result->iterations + 1);
    return true;
}

static double iterations_to(const trace *run, double e) {
    for (int n = 0; n <= run->iterations; n++)
        if (run->e[n] <= e) return n;
    return NAN;
}

static double paper_figure(const experiment *run, double on_a_grid, double on_b_grid) {
    if (!run->flow.is_full_size || run->flow.problem.grid == ICMG_GRID_COMPACT) return NAN;
    return run->flow.problem.grid == ICMG_GRID_A ? on_a_grid : on_b_grid;
}

static bool measure_cr2(experiment *run, trace *cr2) {
    if (!trace_e(run, "CR2", (recipe){ICMG_METHOD_CR, ICMG_PRECONDITIONER_NONE, MOST_ITERATIONS},
                 cr2))
        return false;
    figures_add(run->out, cr2->e[0], NAN, "e at rest");
    figures_add(run->out, cr2->e[EARLY], paper_figure(run, ROUGH, 2 * ROUGH), "CR2: e after 100");
    figures_add(run->out, cr2->e[LATE], paper_figure(run, NAN, ROUGH), "CR2: e after 500");
    figures_add(run->out, iterations_to(cr2, ROUGH), paper_figure(run, EARLY, LATE),
                "CR2: iterations to 1e-4");
    figures_add(run->out, iterations_to(cr2, CONVERGED), paper_figure(run, LATE, NAN),
                "CR2: iterations to 1e-10");
    figures_add(run->out, cr2->asymmetry, NAN, "CR2: asymmetry");
    figures_add(run->out, cr2->seconds, NAN, "CR2: seconds");
    return true;
}

static bool measure_multigrid(experiment *run, const trace *cr2) {
    trace gcr;
    if (!trace_e(run, "multigrid", (recipe){ICMG_METHOD_GCR, ICMG_PRECONDITIONER_MULTIGRID, LATE},
                 &gcr))
        return false;
    const double iterations = iterations_to(&gcr, CONVERGED);
    const bool both_arrive = !isnan(iterations + iterations_to(cr2, CONVERGED));
    figures_add(run->out, iterations_to(&gcr, ROUGH), NAN, "multigrid: iterations to 1e-4");
    figures_add(run->out, iterations, NAN, "multigrid: iterations to 1e-10");
    figures_add(run->out, gcr.e[gcr.iterations], NAN, "multigrid: last e");
    figures_add(run->out, gcr.seconds, NAN, "multigrid: seconds");
    figures_add(run->out, both_arrive ? cr2->seconds / gcr.seconds : NAN, NAN,
                "multigrid: gain on CR2");
    return !isnan(iterations) || run->flow.problem.grid == ICMG_GRID_B ||
           FAIL(run->why, "multigrid left e at %g", gcr.e[gcr.iterations]);
}

/* In the 2-norm, which both minimise. Only round-off parts them, but it can grow. */
static bool compare_cr_forms(experiment *run) {
    icmg_general_problem problem = run->flow.problem;
    problem.preconditioner = ICMG_PRECONDITIONER_NONE;
    trace forms[2];
    int rises = 0;
    for (int form = 0; form < 2; form++) {
        const recipe how = {form ? ICMG_METHOD_CR : ICMG_METHOD_CR1, problem.preconditioner, EARLY};
        const icmg_options options = options_for(run, how);
        if (!solve(run, &problem, &options, 1, &forms[form])) return false;
        for (int n = 1; n <= EARLY; n++) rises += forms[form].e[n] > forms[form].e[n - 1];
    }
    double gap = 0;
    for (int n = 0; n <= EARLY; n++) {
        gap = fmax(gap, fabs(forms[0].e[n] / forms[1].e[n] - 1));
        if (n == OPENING || n == EARLY)
            figures_add(run->out, gap, NAN, "CR1 against CR2, over %d", n);
    }
    figures_add(run->out, rises, 0, "rises of their 2-norms");
    return !rises || FAIL(run->why, "the norm of a conjugate residual rose %d times", rises);
}

static bool measure_rivals(experiment *run) {
    static const struct {
        const char *name;
        recipe how;
    } rivals[] = {{"CG", {ICMG_METHOD_CG, ICMG_PRECONDITIONER_NONE, LATE}},
                  {"three-term CG", {ICMG_METHOD_CG1, ICMG_PRECONDITIONER_NONE, LATE}},
                  {"Jacobi", {ICMG_METHOD_RICHARDSON, ICMG_PRECONDITIONER_JACOBI, LATE}}};
    for (size_t n = 0; n < sizeof rivals / sizeof *rivals; n++) {
        trace rival;
        if (!trace_e(run, rivals[n].name, rivals[n].how, &rival)) return false;
        figures_add(run->out, rival.e[EARLY], NAN, "%s: e after 100", rivals[n].name);
        figures_add(run->out, rival.e[rival.iterations], NAN, "%s: last e", rivals[n].name);
        figures_add(run->out, rival.iterations, NAN, "%s: iterations", rivals[n].name);
    }
    return true;
}

/* The paper's figures fit a summit of H0 better than the one that its formula gives. */
static bool run_lower_hill(int coarsening, const icmg_options *machine, figures *out,
                           failure *why) {
    experiment run = {.machine = machine, .out = out, .why = why};
    trace cr2;
    open_group(out, "a_grid_lower_hill", "The A grid, with a summit of 1500 m and not 3000 m");
    const bool done =
        hill_flow_create(&run.flow, ICMG_GRID_A, coarsening, H0, why) && measure_cr2(&run, &cr2);
    pool_free(&run.flow.memory);
    return done;
}

static bool run_grids(int coarsening, const icmg_options *machine, figures *out, failure *why) {
    static const struct {
        icmg_grid grid;
        const char *key, *title;
    } grids[] = {{ICMG_GRID_A, "a_grid", "The A grid; e = max|div(rho* v) / rho*| * 10 s"},
                 {ICMG_GRID_B, "b_grid", "The B grid"},
                 {ICMG_GRID_COMPACT, "compact_grid", "The compact grid"}};
    bool going = true;
    for (size_t n = 0; n < sizeof grids / sizeof *grids && going; n++) {
        experiment run = {.machine = machine, .out = out, .why = why};
        trace cr2;
        open_group(out, grids[n].key, grids[n].title);
        going = hill_flow_create(&run.flow, grids[n].grid, coarsening, 2 * H0, why) &&
                measure_cr2(&run, &cr2) && measure_multigrid(&run, &cr2) &&
                (grids[n].grid == ICMG_GRID_COMPACT ||
                 (compare_cr_forms(&run) && measure_rivals(&run)));
        pool_free(&run.flow.memory);
    }
    return going && run_lower_hill(coarsening, machine, out, why);
}

bool hill_study(const icmg_options *machine, figures *out, failure *why) {
    return run_grids(1, machine, out, why);
}

bool small_hill_study(const icmg_options *machine, figures *out, failure *why) {
    return run_grids(4, machine, out, why);
}
