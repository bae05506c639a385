/* Creating a solver, and what can be read from it or changed in it. */
#include "solvers/solver.h"

#include "constraints/mean.h"
#include "smoothers/zebra.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#ifdef _OPENMP
#include <omp.h>
#endif

enum { DEFAULT_ITERATIONS = 100, DEFAULT_RESTART = 10, MOST_THREADS = 4096 };
static const double DEFAULT_TOLERANCE = 1e-8;

/* Couplings further apart than this leave too little of a float's range. */
static const double WIDEST_FLOAT_RATIO = 1e15;

/* A field appended to a struct must not fall into the padding of an older caller's. */
#define ENDS_WITH(type, last) (offsetof(type, last) + sizeof(((type *)0)->last) == sizeof(type))
_Static_assert(ENDS_WITH(icmg_problem, radius), "icmg_problem ends in padding");
_Static_assert(ENDS_WITH(icmg_options, symmetric), "icmg_options ends in padding");

const char *icmg_version(void) { return ICMG_VERSION; }

#define NAME_IN(names, index) ((size_t)(index) < COUNT_OF(names) ? (names)[index] : NULL)

const char *icmg_status_name(icmg_status status) {
    static const char *const names[] = {
        "ok", "bad input", "no memory", "unsupported", "not converged", "stalled", "diverged"};
    const char *name = NAME_IN(names, status);
    return name ? name : "unknown status";
}

const char *icmg_method_name(icmg_method method) {
    static const char *const names[] = {"auto", "mg", "cg", "cr", "gcr"};
    return NAME_IN(names, method);
}

const char *icmg_isa_name(icmg_isa isa) {
    static const char *const names[] = {"auto", "baseline", "avx2", "avx512"};
    return NAME_IN(names, isa);
}

icmg_status read_struct(void *ours, size_t our_size, const void *theirs, size_t their_size,
                        const char *name, icmg_error *error) {
    memset(ours, 0, our_size);
    if (!theirs) return ICMG_OK;
    memcpy(ours, theirs, MIN(our_size, their_size));
    for (size_t byte = our_size; byte < their_size; byte++)
        if (((const char *)theirs)[byte])
            return fail(error, ICMG_UNSUPPORTED, "%s sets a field that icmg %s does not have", name,
                        ICMG_VERSION);
    return ICMG_OK;
}

void write_struct(void *theirs, size_t their_size, const void *ours, size_t our_size) {
    if (!theirs) return;
    memset(theirs, 0, their_size);
    memcpy(theirs, ours, MIN(our_size, their_size));
}

static icmg_status check_count(const char *name, int value, int most, icmg_error *error) {
    if (value >= 0 && value <= most) return ICMG_OK;
    return fail(error, ICMG_BAD_INPUT, "%s is %d; it must be from 0 (the default) to %d", name,
                value, most);
}

static icmg_status check_options(const icmg_options *options, icmg_error *error) {
    if (!(options->tolerance >= 0) || isinf(options->tolerance))
        return fail(error, ICMG_BAD_INPUT, "tolerance is %g; it must be positive and finite",
                    options->tolerance);
    if (!icmg_method_name(options->method))
        return fail(error, ICMG_BAD_INPUT, "method is %d, which is no method",
                    (int)options->method);
    icmg_status status = check_count("max_iterations", options->max_iterations, 1 << 30, error);
    if (!status) status = check_count("restart", options->restart, KRYLOV_MOST_DIRECTIONS, error);
    if (!status) status = check_count("threads", options->threads, MOST_THREADS, error);
    if (!status)
        status = check_count("precision", options->precision, ICMG_PRECISION_DOUBLE, error);
    if (!status) status = check_count("isa", options->isa, ICMG_ISA_AVX512, error);
    if (!status && options->isa > widest_isa())
        return fail(error, ICMG_UNSUPPORTED, "isa is %s, but the widest on this machine is %s",
                    icmg_isa_name(options->isa), icmg_isa_name(widest_isa()));
    return status;
}

static void fill_defaults(icmg_options *options) {
    if (options->tolerance == 0) options->tolerance = DEFAULT_TOLERANCE;
    if (!options->max_iterations) options->max_iterations = DEFAULT_ITERATIONS;
    if (!options->restart) options->restart = DEFAULT_RESTART;
    if (!options->isa) options->isa = widest_isa();
#ifdef _OPENMP
    if (!options->threads) options->threads = omp_get_max_threads();
#else
    options->threads = 1;
#endif
}

static bool fits_float(const discrete_system *system, const graph *net) {
    const double largest_a = system_largest_a(system);
    for (int k = 0; k < net->vertical.nz; k++) {
        const double strongest = MAX(net->vertical.upper[k], net->vertical.lower[k]);
        if (MAX(strongest, net->vertical.sink[k]) > WIDEST_FLOAT_RATIO ||
            system->a.profile[k] * system->a.least * WIDEST_FLOAT_RATIO < largest_a)
            return false;
    }
    return true;
}

static void build_cycles(icmg_solver *solver, bool symmetric_too, pool *scratch) {
    const icmg_options *options = &solver->options;
    graph net;
    if (!system_graph(&solver->system, &net, &solver->memory, scratch)) return;
    graph_place(&net, NULL, DIRECT_LIMIT, scratch);
    if (scratch->failed) return;
    solver->by_mean = (cycle_plan){&zebra_smoother, &mean_constraint, 1, 1};
    solver->symmetric = (cycle_plan){&zebra_smoother, NULL, 1, 1};
    const bool floats =
        options->precision == ICMG_PRECISION_MIXED && fits_float(&solver->system, &net);
    const hierarchy_plan plan = {{options->isa, floats ? 32 : 64},
                                 options->threads,
                                 passes_scratch_bytes(&solver->system.mesh),
                                 {&solver->by_mean, symmetric_too ? &solver->symmetric : NULL}};
    if (hierarchy_create(&solver->levels, &net, &plan, &solver->memory))
        passes_create(&solver->outer, &solver->system, solver->levels.finest, &net,
                      &solver->memory);
}

static void allocate_state(icmg_solver *solver) {
    const grid *mesh = &solver->system.mesh;
    const coastline *coasts = &solver->system.coasts;
    const size_t nz = (size_t)mesh->nz;
    pool *memory = &solver->memory;
    solver->coast_values = TAKE(memory, double, coasts->coast_count *nz);
    solver->shift = TAKE(memory, double, coasts->basin_count *nz);
    solver->partial_dots = TAKE(memory, double, mesh->ny *nz);
    solver->past.capacity = DEFAULT_ITERATIONS + 1;
    solver->past.residuals = TAKE(memory, double, solver->past.capacity);
    krylov_space_create(&solver->space, ((size_t)mesh->nodes + coasts->coast_count) * nz,
                        solver->options.restart, solver->options.threads, memory);
}

static icmg_status build(icmg_solver *solver, const icmg_problem *problem, icmg_error *error) {
    pool scratch = {0};
    icmg_status status = system_create(&solver->system, problem, &solver->memory, &scratch, error);
    const bool symmetric = solver->options.symmetric || solver->options.method == ICMG_METHOD_CG;
    if (!status && symmetric && !solver->system.symmetric)
        status = fail(error, ICMG_UNSUPPORTED,
                      "cg needs a symmetric problem, and under mean walls this one is not: g or c "
                      "varies across a basin. Use auto, mg, cr or gcr");
    if (!status) {
        build_cycles(solver, symmetric, &scratch);
        allocate_state(solver);
    }
    if (pool_close(&scratch, &solver->memory)) return status;
    return fail(error, ICMG_NO_MEMORY, "there is not enough memory for nx=%zu, ny=%zu, nz=%zu",
                problem->nx, problem->ny, problem->nz);
}

icmg_status icmg_create_sized(const icmg_problem *problem, size_t problem_size,
                              const icmg_options *options, size_t options_size,
                              icmg_solver **solver, icmg_error *error) {
    if (error) *error = (icmg_error){0};
    if (solver) *solver = NULL;
    if (!problem || !solver)
        return fail(error, ICMG_BAD_INPUT, "%s is NULL", problem ? "solver" : "problem");
    icmg_problem our_problem;
    icmg_options our_options;
    icmg_status status =
        read_struct(&our_problem, sizeof our_problem, problem, problem_size, "problem", error);
    if (!status)
        status =
            read_struct(&our_options, sizeof our_options, options, options_size, "options", error);
    if (!status) status = check_options(&our_options, error);
    if (status) return status;
    fill_defaults(&our_options);

    icmg_solver *created = calloc(1, sizeof *created);
    if (!created) return fail(error, ICMG_NO_MEMORY, "there is no memory for a solver");
    created->options = our_options;
    status = build(created, &our_problem, error);
    if (status)
        icmg_destroy(created);
    else
        *solver = created;
    return status;
}

void icmg_destroy(icmg_solver *solver) {
    if (!solver) return;
    pool_free(&solver->memory);
    free(solver);
}

void icmg_summarize_sized(const icmg_solver *solver, icmg_summary *summary, size_t size) {
    icmg_summary ours = {0};
    if (solver) {
        const coastline *coasts = &solver->system.coasts;
        ours = (icmg_summary){.unknowns = (size_t)(coasts->water_count + coasts->coast_count) *
                                          (size_t)solver->system.mesh.nz,
                              .basins = (size_t)coasts->basin_count,
                              .coasts = (size_t)coasts->coast_count,
                              .workspace_bytes = solver->memory.bytes + sizeof *solver,
                              .grids = solver->levels.depth,
                              .threads = solver->options.threads,
                              .isa = solver->options.isa,
                              .symmetric = solver->system.symmetric};
        for (int basin = 0; basin < coasts->basin_count; basin++)
            ours.singular_basins += basin_is_singular(&solver->system, basin);
    }
    write_struct(summary, size, &ours, sizeof ours);
}
