/* The options: their names, checks and defaults, and the cycles that they describe. */
#include "solvers/options.h"

#include "constraints/balance.h"
#include "mg/setup/coarsen.h"
#include "smoothers/block.h"
#include "smoothers/own.h"
#include "smoothers/point.h"
#include "smoothers/zebra.h"

#ifdef _OPENMP
#include <omp.h>
#endif

enum { DEFAULT_ITERATIONS = 100, MOST_SWEEPS = 100 };
enum { SMOOTHING_BLOCK_SIDE = 8, BIR_BLOCK_SIDE = 64, LONGEST_BLOCK_SIDE = 1 << 16 };
static const double DEFAULT_TOLERANCE = 1e-8;

typedef struct {
    const smoother_plug *plug;
    icmg_coarsening coarsening; /* unless another is asked for */
    bool is_overrelaxed;
} smoother_entry;

static const smoother_entry smoothers[] = {
    [ICMG_SMOOTHER_ZEBRA] = {&zebra_smoother, ICMG_COARSENING_GALERKIN, false},
    [ICMG_SMOOTHER_RBGS] = {&point_smoother, ICMG_COARSENING_FULL, false},
    [ICMG_SMOOTHER_RBSOR] = {&point_smoother, ICMG_COARSENING_FULL, true},
    [ICMG_SMOOTHER_BLOCK] = {&block_smoother, ICMG_COARSENING_GALERKIN, false}};

#define NAME_IN(names, index) ((size_t)(index) < COUNT_OF(names) ? (names)[index] : NULL)

const char *icmg_status_name(icmg_status status) {
    static const char *const names[] = {"ok",
                                        "bad input",
                                        "no memory",
                                        "unsupported",
                                        "not converged",
                                        "stalled",
                                        "diverged",
                                        "not definite",
                                        "breakdown",
                                        "callback failed",
                                        "expansion diverged",
                                        "MPI failed"};
    const char *name = NAME_IN(names, status);
    return name ? name : "unknown status";
}

const char *icmg_isa_name(icmg_isa isa) {
    static const char *const names[] = {"auto", "baseline", "avx2", "avx512"};
    return NAME_IN(names, isa);
}

static icmg_status check_counts(const icmg_options *options, icmg_error *error) {
    const struct {
        const char *name;
        int value, least, most;
    } counts[] = {{"max_iterations", options->max_iterations, 0, 1 << 30},
                  {"restart", options->restart, 0, KRYLOV_MOST_DIRECTIONS},
                  {"threads", options->threads, 0, MOST_THREADS},
                  {"precision", (int)options->precision, 0, ICMG_PRECISION_DOUBLE},
                  {"isa", (int)options->isa, 0, ICMG_ISA_AVX512},
                  {"smoother", (int)options->smoother, 0, (int)COUNT_OF(smoothers) - 1},
                  {"coarsening", (int)options->coarsening, 0, ICMG_COARSENING_FULL},
                  {"prolongation", (int)options->prolongation, 0, ICMG_PROLONGATION_NEAREST},
                  {"cycle", (int)options->cycle, 0, ICMG_CYCLE_F},
                  {"pre_sweeps", options->pre_sweeps, ICMG_NONE, MOST_SWEEPS},
                  {"post_sweeps", options->post_sweeps, ICMG_NONE, MOST_SWEEPS},
                  {"boundary_sweeps", options->boundary_sweeps, ICMG_NONE, MOST_SWEEPS},
                  {"strip_width", options->strip_width, 0, 1 << 30}};
    for (size_t n = 0; n < COUNT_OF(counts); n++)
        if (counts[n].value < counts[n].least || counts[n].value > counts[n].most)
            return fail(error, ICMG_BAD_INPUT,
                        "%s is %d; it must be from %d to %d, 0 being the default", counts[n].name,
                        counts[n].value, counts[n].least, counts[n].most);
    return ICMG_OK;
}

static icmg_status check_values(const icmg_options *options, icmg_error *error) {
    if (!(options->tolerance >= 0) || isinf(options->tolerance))
        return fail(error, ICMG_BAD_INPUT, "tolerance is %g; it must be positive and finite",
                    options->tolerance);
    if (!icmg_method_name(options->method))
        return fail(error, ICMG_BAD_INPUT, "method is %d, which is no method",
                    (int)options->method);
    if (!isfinite(options->step))
        return fail(error, ICMG_BAD_INPUT, "step is %g; it must be finite", options->step);
    if (!(options->overrelaxation >= 0 && options->overrelaxation < 2))
        return fail(error, ICMG_BAD_INPUT, "overrelaxation is %g; it must lie between 0 and 2",
                    options->overrelaxation);
    if (options->pre_sweeps == ICMG_NONE && options->post_sweeps == ICMG_NONE)
        return fail(error, ICMG_BAD_INPUT,
                    "pre_sweeps and post_sweeps are both none; a cycle needs a sweep");
    return check_counts(options, error);
}

static int sweeps_of(int count) { return count == ICMG_NONE ? 0 : MAX(count, 1); }

static const smoother_plug *smoother_of(const icmg_options *options) {
    const bool blocks = traits_of(options->method)->relaxes_blocks;
    return smoothers[blocks ? ICMG_SMOOTHER_BLOCK : options->smoother].plug;
}

static icmg_coarsening coarsening_of(const icmg_options *options) {
    return options->coarsening ? options->coarsening : smoothers[options->smoother].coarsening;
}

/* Why the cycle that the options describe is not symmetric, or NULL. */
static const char *asymmetry(const icmg_options *options) {
    if (sweeps_of(options->pre_sweeps) != sweeps_of(options->post_sweeps))
        return "unequal sweeps before and after";
    if (options->cycle == ICMG_CYCLE_F) return "an F cycle";
    if (options->boundary_sweeps > 0) return "boundary sweeps";
    if (coarsening_of(options) == ICMG_COARSENING_FULL && !options->prolongation)
        return "linear prolongation in z";
    return NULL;
}

static icmg_status check_combination(const icmg_options *options, icmg_error *error) {
    if (options->isa > widest_isa())
        return fail(error, ICMG_UNSUPPORTED, "isa is %s, but the widest on this machine is %s",
                    icmg_isa_name(options->isa), icmg_isa_name(widest_isa()));
    const bool bir = traits_of(options->method)->relaxes_blocks;
    if (options_run_symmetric_cycle(options) && asymmetry(options))
        return fail(error, ICMG_UNSUPPORTED,
                    "%s needs a symmetric cycle, and one with %s is not; use mg, cr or gcr",
                    bir ? "bir" : "cg", asymmetry(options));
    if (bir && (options->full_multigrid || options->coarsening ||
                coarsening_of(options) != ICMG_COARSENING_GALERKIN))
        return fail(error, ICMG_UNSUPPORTED,
                    "bir relaxes blocks and has no coarse grid; use mg with the block smoother");
    if (options->block_size && !smoother_of(options)->block_rows)
        return fail(error, ICMG_UNSUPPORTED, "block_size is for bir and the block smoother");
    if (options->prolongation && coarsening_of(options) != ICMG_COARSENING_FULL)
        return fail(error, ICMG_UNSUPPORTED,
                    "nearest prolongation is vertical, so it needs full coarsening");
    return ICMG_OK;
}

icmg_status options_complete(icmg_options *options, icmg_error *error) {
    icmg_status status = check_values(options, error);
    if (!status) status = check_combination(options, error);
    if (status) return status;
    if (options->tolerance == 0) options->tolerance = DEFAULT_TOLERANCE;
    if (!options->max_iterations)
        options->max_iterations = traits_of(options->method)->default_iterations;
    if (!options->max_iterations) options->max_iterations = DEFAULT_ITERATIONS;
    if (!options->isa) options->isa = widest_isa();
#ifdef _OPENMP
    if (!options->threads) options->threads = omp_get_max_threads();
#else
    options->threads = 1;
#endif
    return ICMG_OK;
}

static bool steps_are_given(const icmg_options *options) {
    return options->cycle || options->pre_sweeps || options->post_sweeps ||
           options->boundary_sweeps || options->full_multigrid || options->overrelaxation != 0;
}

bool options_shape_the_cycle(const icmg_options *options) {
    return options->smoother || options->coarsening || options->leptic_coarse_solver ||
           steps_are_given(options);
}

bool options_leave_the_cycle_free(const icmg_options *options, const icmg_plugs *plugs) {
    const bool by_cycles = options->method == ICMG_METHOD_AUTO || options->method == ICMG_METHOD_MG;
    const bool has_default_parts = !plugs->smooth && smoother_of(options) == &zebra_smoother &&
                                   coarsening_of(options) == ICMG_COARSENING_GALERKIN;
    return by_cycles && has_default_parts && !steps_are_given(options);
}

cycle_plan options_cycle(const icmg_options *options, const icmg_plugs *plugs,
                         const constraint_plug *constraint) {
    const smoother_plug *smoother = plugs->smooth ? &own_smoother : smoother_of(options);
    const bool sweeps_are_given = options->pre_sweeps || options->post_sweeps;
    return (cycle_plan){.smoother = smoother,
                        .constraint = constraint,
                        .relaxes_only = traits_of(options->method)->relaxes_blocks,
                        .shape = options->cycle,
                        .motion = smoother->reaches_far ? SHORES_MOVE_IF_LOCAL : SHORES_MOVE,
                        .pre_sweeps = sweeps_of(options->pre_sweeps),
                        .post_sweeps = sweeps_of(options->post_sweeps),
                        .spare_sweeps =
                            !sweeps_are_given && coarsening_of(options) == ICMG_COARSENING_GALERKIN,
                        .is_tuned = options_leave_the_cycle_free(options, plugs),
                        .strip_sweeps = MAX(options->boundary_sweeps, 0),
                        .restricts_shore_residual = options->keep_mean_residual};
}

cycle_plan cycle_made_symmetric(cycle_plan plan) {
    plan.constraint = &balance_constraint;
    plan.symmetric = true;
    plan.is_tuned = false;
    return plan;
}

/* Equation (31), with C = g dx^2 / dz^2 averaged geometrically down a column amid the water. */
static double best_overrelaxation(const grid_operator *op) {
    const mg_grid *grid = op->grid;
    const vertical_profiles *vertical = &grid->vertical;
    int node = -1;
    for (int left = MIN(unknown_count(op) / 2 + 1, op->lattice_count); left;)
        left -= op->basin_of[++node] >= 0;
    double logarithms = node < 0 || !grid->g.origin ? -INFINITY : 0;
    for (int k = 0; k + 1 < vertical->nz && isfinite(logarithms); k++) {
        const int i = node % op->nx, j = node / op->nx;
        const double g = grid_function_value(&grid->g, grid->shape.bits, i, j, k),
                     diagonal = grid_function_value(&grid->diagonal, grid->shape.bits, i, j, k);
        if (g > 0 && diagonal > 0) logarithms += log(vertical->upper[k] * g / (diagonal / 4));
    }
    const double ratio = exp(logarithms / MAX(vertical->nz - 1, 1));
    const double s = vertical->nz > 1 && isfinite(ratio) ? MAX(2, 1 + ratio) / (2 + ratio) : 0.5;
    return 2 / (1 + sqrt(1 - s * s));
}

icmg_status options_hierarchy(const icmg_options *options, const icmg_plugs *plugs,
                              const grid_operator *finest, const char *irregularity,
                              hierarchy_plan *plan, icmg_error *error) {
    const size_t usual_side =
        traits_of(options->method)->relaxes_blocks ? BIR_BLOCK_SIDE : SMOOTHING_BLOCK_SIDE;
    const size_t side = options->block_size ? options->block_size : usual_side;
    plan->smoothing = (smoother_settings){options->threads, (int)MIN(side, LONGEST_BLOCK_SIDE),
                                          options->block_size > 0, plugs};
    plan->coarsening = coarsening_of(options);
    plan->ends_with_expansion =
        options->leptic_coarse_solver || (!options->method && !options_shape_the_cycle(options));
    plan->prolongation = options->prolongation;
    plan->strip_width = options->boundary_sweeps > 0 ? MAX(options->strip_width, 1) : 0;
    plan->overrelaxation =
        smoothers[options->smoother].is_overrelaxed ? best_overrelaxation(finest) : 1;
    if (options->overrelaxation > 0) plan->overrelaxation = options->overrelaxation;
    if (plan->coarsening == ICMG_COARSENING_GALERKIN) return ICMG_OK;
    const bool full = plan->coarsening == ICMG_COARSENING_FULL;
    const char *obstacle = irregularity ? irregularity : obstacle_to_rediscretising(finest);
    if (obstacle)
        return fail(
            error, ICMG_UNSUPPORTED,
            "%s coarsening rediscretises, but this %d x %d grid has %s; use galerkin coarsening",
            full ? "full" : "horizontal", finest->nx, finest->ny, obstacle);
    if (full && finest->grid->shape.nz % 2)
        return fail(error, ICMG_UNSUPPORTED,
                    "full coarsening halves the levels, but nz=%d is odd; use horizontal or "
                    "galerkin coarsening",
                    finest->grid->shape.nz);
    return ICMG_OK;
}
