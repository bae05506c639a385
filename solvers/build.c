#include "solvers/build.h"

#include "solvers/problem/discretise.h"
#include "solvers/problem/system_graph.h"
#include "solvers/timing.h"

/* Couplings further apart than this leave too little of a float's range. */
static const double WIDEST_FLOAT_RATIO = 1e15;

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
    const cycle_plan *cycle = &solver->cycle;
    solver->cycle =
        options_cycle(options, &solver->plugs, shore_rule_of(&solver->system)->in_cycle);
    solver->symmetric_cycle = cycle_made_symmetric(*cycle);
    const bool floats =
        options->precision == ICMG_PRECISION_MIXED && fits_float(&solver->system, &graph);
    hierarchy_plan plan = {.kernel = {options->isa, floats ? 32 : 64},
                           .scratch_bytes = passes_scratch_bytes(&solver->system.mesh),
                           .smoother = cycle->smoother,
                           .constraints = {cycle->constraint},
                           .finest_only = cycle->relaxes_only};
    if (options_run_symmetric_cycle(options) &&
        solver->symmetric_cycle.constraint != cycle->constraint)
        plan.constraints[1] = solver->symmetric_cycle.constraint;
    const icmg_status status = options_hierarchy(options, &solver->plugs, &graph, &plan, error);
    if (status) return status;
    if (!hierarchy_create(&solver->grids, &graph, &plan, &solver->memory)) return ICMG_NO_MEMORY;
    if (cycle->smoother->block_rows)
        solver->block_rows = cycle->smoother->block_rows(&solver->grids.finest->grid);
    passes_create(&solver->outer, &solver->system, solver->grids.finest, &graph, &solver->memory);
    shores_create(&solver->shores, &solver->outer, &solver->memory);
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
    if (solver->options.profile && !memory->failed) timing_create(solver);
    solver->loop = iteration_create(&solver->options, mesh->ranks, memory);
    krylov_space_create(&solver->space, ((size_t)mesh->nodes + coasts->coast_count) * nz,
                        solver->options.restart, solver->options.threads, memory);
    solver->space.ranks = mesh->ranks;
}

static icmg_method choose_method(const icmg_solver *solver) {
    if (solver->options.method != ICMG_METHOD_AUTO) return solver->options.method;
    const bool has_plugs = solver->plugs.smooth || solver->system.weights.plane;
    if (has_plugs || solver->system.mesh.ranks || options_shape_the_cycle(&solver->options))
        return ICMG_METHOD_MG;
    for (icmg_method method = ICMG_METHOD_MG; traits_of(method)->name; method++) {
        const corrector *other = traits_of(method)->corrector;
        if (other && other->is_fastest && other->is_fastest(solver)) return method;
    }
    return ICMG_METHOD_MG;
}

static icmg_status attach_corrector(icmg_solver *solver, const icmg_problem *problem,
                                    icmg_error *error) {
    solver->method = choose_method(solver);
    const corrector *other = solver->corrector = traits_of(solver->method)->corrector;
    if (other && solver->plugs.smooth)
        return fail(error, ICMG_UNSUPPORTED,
                    "%s would not call your smoother; use auto, mg or a Krylov method",
                    icmg_method_name(solver->method));
    if (!other || !other->create) return ICMG_OK;
    return other->create(solver, problem, &solver->corrector_data, error);
}

icmg_status solver_build(icmg_solver *solver, const icmg_problem *problem, const rectangle *tiles,
                         icmg_error *error) {
    pool scratch = {0};
    icmg_status status =
        system_create(&solver->system, problem, solver->plugs.weights, tiles ? solver->ranks : NULL,
                      tiles, &solver->memory, &scratch, error);
    if (!status && options_need_symmetry(&solver->options) && !solver->system.symmetric)
        status = fail(error, ICMG_UNSUPPORTED,
                      "cg needs a symmetric problem, and under mean walls this one is not: %s "
                      "across a basin. Use auto, mg, cr or gcr%s",
                      solver->system.weights.plane ? "the weights vary" : "g or c varies",
                      solver->system.weights.plane ? "" : ", or the volume rule for the shore");
    if (!status) status = build_cycles(solver, problem, &scratch, error);
    if (!status) allocate_state(solver);
    if (!status && !scratch.failed && !solver->memory.failed)
        status = attach_corrector(solver, problem, error);
    if (pool_close(&scratch, &solver->memory) && status != ICMG_NO_MEMORY) return status;
    return fail(error, ICMG_NO_MEMORY, "there is not enough memory for nx=%zu, ny=%zu, nz=%zu",
                problem->nx, problem->ny, problem->nz);
}
