/* Creating a solver, and what can be read from it or changed in it. */
#include "solvers/solver.h"

#include "smoothers/block.h"

#include <stdlib.h>
#include <string.h>

/* Couplings further apart than this leave too little of a float's range. */
static const double WIDEST_FLOAT_RATIO = 1e15;

/* A field appended to a struct must not fall into the padding of an older caller's. */
#define ENDS_WITH(type, last) (offsetof(type, last) + sizeof(((type *)0)->last) == sizeof(type))
_Static_assert(ENDS_WITH(icmg_problem, radius), "icmg_problem ends in padding");
_Static_assert(ENDS_WITH(icmg_options, block_size), "icmg_options ends in padding");

const char *icmg_version(void) { return ICMG_VERSION; }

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

static bool fits_float(const discrete_system *system, const column_graph *graph) {
    const double largest_a = system_largest_a(system);
    for (int k = 0; k < graph->vertical.nz; k++) {
        const double strongest = MAX(graph->vertical.upper[k], graph->vertical.lower[k]);
        if (MAX(strongest, graph->vertical.sink[k]) > WIDEST_FLOAT_RATIO ||
            system->a.profile[k] * system->a.least * WIDEST_FLOAT_RATIO < largest_a)
            return false;
    }
    return true;
}

static icmg_status build_cycles(icmg_solver *solver, const icmg_problem *problem, pool *scratch,
                                icmg_error *error) {
    const icmg_options *options = &solver->options;
    column_graph graph;
    if (!system_placed_graph(&solver->system, problem, &graph, &solver->memory, scratch))
        return ICMG_NO_MEMORY;
    solver->by_mean = options_cycle(options, false);
    solver->symmetric = options_cycle(options, true);
    const bool floats =
        options->precision == ICMG_PRECISION_MIXED && fits_float(&solver->system, &graph);
    hierarchy_plan plan = {.kernel = {options->isa, floats ? 32 : 64},
                           .scratch_bytes = passes_scratch_bytes(&solver->system.mesh),
                           .plans = {&solver->by_mean, options_run_symmetric_cycle(options)
                                                           ? &solver->symmetric
                                                           : NULL}};
    const icmg_status status = options_hierarchy(options, &graph, &plan, error);
    if (status) return status;
    if (!hierarchy_create(&solver->grids, &graph, &plan, &solver->memory)) return ICMG_NO_MEMORY;
    if (solver->by_mean.smoother == &block_smoother)
        solver->block_rows = block_rows(&solver->grids.finest->grid);
    passes_create(&solver->outer, &solver->system, solver->grids.finest, &graph, &solver->memory);
    return ICMG_OK;
}

static void allocate_state(icmg_solver *solver) {
    const mesh_geometry *mesh = &solver->system.mesh;
    const coastline *coasts = &solver->system.coasts;
    const size_t nz = (size_t)mesh->nz;
    pool *memory = &solver->memory;
    solver->coast_values = TAKE(memory, coasts->coast_count * nz, double);
    solver->shift = TAKE(memory, coasts->basin_count * nz, double);
    solver->partial_dots = TAKE(memory, mesh->ny * nz, double);
    if (solver->options.profile && !memory->failed) profile_create(solver);
    solver->past = history_allocate(memory);
    krylov_space_create(&solver->space, ((size_t)mesh->nodes + coasts->coast_count) * nz,
                        solver->options.restart, solver->options.threads, memory);
    solver->space.ranks = mesh->ranks;
}

static icmg_status attach_corrector(icmg_solver *solver, const icmg_problem *problem,
                                    icmg_error *error) {
    static const corrector *const correctors[] = {
        &modal_corrector,          &leptic_corrector, &hybrid_corrector, &ichol_corrector,
        &scaled_poisson_corrector, &sweep_corrector,  &bir_corrector,    NULL};
    const icmg_method method = solver->options.method;
    const bool free_choice = method == ICMG_METHOD_AUTO &&
                             !options_shape_the_cycle(&solver->options) &&
                             !solver->system.mesh.ranks;
    for (const corrector *const *each = correctors; *each; each++) {
        if (method != (*each)->method &&
            !(free_choice && (*each)->is_fastest && (*each)->is_fastest(solver)))
            continue;
        solver->corrector = *each;
        return (*each)->create ? (*each)->create(solver, problem, &solver->corrector_data, error)
                               : ICMG_OK;
    }
    return ICMG_OK;
}

icmg_status solver_build(icmg_solver *solver, const icmg_problem *problem, const rectangle *tiles,
                         icmg_error *error) {
    pool scratch = {0};
    icmg_status status = system_create(&solver->system, problem, tiles ? solver->ranks : NULL,
                                       tiles, &solver->memory, &scratch, error);
    if (!status && options_need_symmetry(&solver->options) && !solver->system.symmetric)
        status = fail(error, ICMG_UNSUPPORTED,
                      "cg needs a symmetric problem, and under mean walls this one is not: g or c "
                      "varies across a basin. Use auto, mg, cr or gcr");
    if (!status) status = build_cycles(solver, problem, &scratch, error);
    if (!status) allocate_state(solver);
    if (!status && !scratch.failed && !solver->memory.failed)
        status = attach_corrector(solver, problem, error);
    if (pool_close(&scratch, &solver->memory) && status != ICMG_NO_MEMORY) return status;
    return fail(error, ICMG_NO_MEMORY, "there is not enough memory for nx=%zu, ny=%zu, nz=%zu",
                problem->nx, problem->ny, problem->nz);
}

icmg_status solver_open(const icmg_problem *problem, size_t problem_size,
                        const icmg_options *options, size_t options_size, bool has_destination,
                        icmg_problem *our_problem, icmg_solver **solver, icmg_error *error) {
    if (!problem || !has_destination)
        return fail(error, ICMG_BAD_INPUT, "%s is NULL", problem ? "solver" : "problem");
    icmg_options our_options;
    icmg_status status =
        read_struct(our_problem, sizeof *our_problem, problem, problem_size, "problem", error);
    if (!status)
        status =
            read_struct(&our_options, sizeof our_options, options, options_size, "options", error);
    if (!status) status = options_complete(&our_options, error);
    if (!status && our_options.max_norm)
        status = fail(error, ICMG_UNSUPPORTED,
                      "max_norm is for the general operator and a caller's own; leave it 0");
    if (status) return status;
    *solver = calloc(1, sizeof **solver);
    if (!*solver) return fail(error, ICMG_NO_MEMORY, "there is no memory for a solver");
    (*solver)->options = our_options;
    return ICMG_OK;
}

icmg_status icmg_create_sized(const icmg_problem *problem, size_t problem_size,
                              const icmg_options *options, size_t options_size,
                              icmg_solver **solver, icmg_error *error) {
    if (error) *error = (icmg_error){0};
    if (solver) *solver = NULL;
    icmg_problem our_problem;
    icmg_solver *created = NULL;
    icmg_status status = solver_open(problem, problem_size, options, options_size, solver != NULL,
                                     &our_problem, &created, error);
    if (created) status = solver_build(created, &our_problem, NULL, error);
    if (status)
        icmg_destroy(created);
    else if (solver)
        *solver = created;
    return status;
}

void icmg_destroy(icmg_solver *solver) {
    if (!solver) return;
    if (solver->corrector_data && solver->corrector->destroy)
        solver->corrector->destroy(solver->corrector_data);
    if (solver->ranks) transport_close(&solver->ranks->link);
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
                              .grids = solver->grids.depth,
                              .threads = solver->options.threads,
                              .isa = solver->options.isa,
                              .symmetric = solver->system.symmetric,
                              .block_rows = (size_t)solver->block_rows,
                              .ranks = (size_t)comm_size(solver->ranks)};
        ours.unknowns_of_all_ranks = (size_t)(coasts->whole_water_count + coasts->coast_count) *
                                     (size_t)solver->system.mesh.nz;
        const comm_traffic sent =
            solver->system.mesh.ranks ? solver->ranks->traffic : (comm_traffic){0};
        ours.messages = sent.messages;
        ours.message_bytes = sent.message_bytes;
        ours.reductions = sent.reductions;
        ours.reduction_bytes = sent.reduction_bytes;
        for (int basin = 0; basin < coasts->basin_count; basin++)
            ours.singular_basins += basin_is_singular(&solver->system, basin);
    }
    write_struct(summary, size, &ours, sizeof ours);
}
