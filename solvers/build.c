#include "solvers/build.h"

#include "solvers/problem/discretise.h"
#include "solvers/problem/system_operator.h"
#include "solvers/timing.h"

/* Couplings further apart than this leave too little of a float's range. */
static const double WIDEST_FLOAT_RATIO = 1e15;

/* A residual formed in float is wrong by a rounding of u times a, which a jump in a makes large.
 * Beyond this ratio, and over a floor, every cycle returns to double. */
static const double WIDEST_REPEATED_JUMP = 100;

static bool fits_float(const discrete_system *system, pool *scratch) {
    const vertical_profiles vertical = vertical_profiles_allocate(system->mesh.nz, scratch);
    if (scratch->failed) return false;
    system_scale_profiles(system, &vertical);
    const double largest_a = system_largest_a(system);
    for (int k = 0; k < vertical.nz; k++) {
        const double strongest = MAX(MAX(vertical.upper[k], vertical.lower[k]), vertical.sink[k]);
        const double weakest = system->a.profile[k] * system->a.least;
        if (strongest > WIDEST_FLOAT_RATIO || weakest * WIDEST_FLOAT_RATIO < largest_a)
            return false;
    }
    return true;
}

static hierarchy_plan plan_hierarchy(const icmg_solver *solver, pool *scratch) {
    const icmg_options *options = &solver->options;
    const cycle_plan *cycle = &solver->cycle;
    const bool floats =
        options->precision == ICMG_PRECISION_MIXED && fits_float(&solver->system, scratch);
    hierarchy_plan plan = {.kernel = {options->isa, floats ? 32 : 64},
                           .threads = options->threads,
                           .scratch_bytes = passes_scratch_bytes(&solver->system.mesh),
                           .smoother = cycle->smoother,
                           .constraints = {cycle->constraint},
                           .finest_only = cycle->relaxes_only};
    if (options_run_symmetric_cycle(options) &&
        solver->symmetric_cycle.constraint != cycle->constraint)
        plan.constraints[1] = solver->symmetric_cycle.constraint;
    return plan;
}

static icmg_status build_cycles(icmg_solver *solver, hierarchy *grids, pool *memory, pool *scratch,
                                icmg_error *error) {
    const discrete_system *system = &solver->system;
    const hierarchy_plan plan = plan_hierarchy(solver, scratch);
    if (plan.smoother->block_rows && system->mesh.has_floor)
        return fail(error, ICMG_UNSUPPORTED,
                    "blocks of columns need a flat bottom, and this problem has a sea floor; use "
                    "auto, with the default smoother");
    mg_grid *grid = hierarchy_open(grids, &plan, system->mesh.whole.nx, system->mesh.nz, memory);
    grid_operator finest;
    link_table off_lattice;
    if (!grid ||
        !system_operator(system, grid, plan.threads, &finest, &off_lattice, memory, scratch))
        return ICMG_NO_MEMORY;
    const icmg_status status =
        options_hierarchy(&solver->options, &solver->plugs, &finest,
                          mesh_irregularity(&system->mesh), &grids->plan, error);
    if (status) return status;
    if (!hierarchy_build(grids, &finest, scratch, memory)) return ICMG_NO_MEMORY;
    const bool keeps_digits =
        plan.kernel.bits == 64 || system->a.largest <= WIDEST_REPEATED_JUMP * system->a.least;
    passes_attach(&solver->outer, grids->finest, off_lattice,
                  keeps_digits && !system->mesh.has_floor, memory);
    return ICMG_OK;
}

static icmg_status refuse_for_memory(size_t nx, size_t ny, size_t nz, icmg_error *error) {
    return fail(error, ICMG_NO_MEMORY, "there is not enough memory for nx=%zu, ny=%zu, nz=%zu", nx,
                ny, nz);
}

icmg_status solver_need_cycles(icmg_solver *solver, icmg_error *error) {
    if (solver->grids.finest) return ICMG_OK;
    pool *memory = &solver->cycle_memory, scratch = {0};
    const mesh_geometry *mesh = &solver->system.mesh;
    hierarchy grids;
    icmg_status status = build_cycles(solver, &grids, memory, &scratch, error);
    if (!pool_close(&scratch, memory) || status == ICMG_NO_MEMORY)
        status = refuse_for_memory((size_t)mesh->whole.nx, (size_t)mesh->whole.ny, (size_t)mesh->nz,
                                   error);
    if (status) {
        pool_free(memory);
        return status;
    }
    solver->grids = grids;
    if (grids.plan.smoother->block_rows)
        solver->block_rows = grids.plan.smoother->block_rows(&grids.finest->grid);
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
    solver->cycle =
        options_cycle(&solver->options, &solver->plugs, shore_rule_of(&solver->system)->in_cycle);
    solver->symmetric_cycle = cycle_made_symmetric(solver->cycle);
    passes_create(&solver->outer, &solver->system, solver->options.isa, solver->options.threads,
                  memory);
    if (!memory->failed) shores_create(&solver->shores, &solver->outer, memory);
    solver->loop = iteration_create(&solver->options, mesh->ranks, memory);
    krylov_space_create(&solver->space, ((size_t)mesh->nodes + coasts->coast_count) * nz,
                        solver->options.restart, solver->options.threads, memory);
    solver->space.ranks = mesh->ranks;
}

static icmg_method choose_method(const icmg_solver *solver) {
    if (solver->options.method != ICMG_METHOD_AUTO) return solver->options.method;
    const bool has_plugs = solver->plugs.smooth || solver->system.weights.planes;
    if (has_plugs || solver->system.mesh.ranks || options_shape_the_cycle(&solver->options))
        return ICMG_METHOD_MG;
    for (icmg_method method = ICMG_METHOD_MG; traits_of(method)->name; method++) {
        const corrector *other = traits_of(method)->corrector;
        if (other && other->is_fastest && other->is_fastest(solver)) return method;
    }
    return ICMG_METHOD_MG;
}

/* Options about the cycle are checked against the problem by building it. */
static bool needs_cycles_at_once(const icmg_solver *solver) {
    const method_traits *traits = traits_of(solver->method);
    return !traits->needs_no_coarse_grids || traits->relaxes_blocks ||
           options_shape_the_cycle(&solver->options) || solver->options.profile;
}

static icmg_status attach_corrector(icmg_solver *solver, const icmg_problem *problem,
                                    icmg_error *error) {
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
    icmg_status status =
        system_create(&solver->system, problem, solver->plugs.weights, solver->options.threads,
                      tiles ? solver->ranks : NULL, tiles, &solver->memory, error);
    if (!status && options_need_symmetry(&solver->options) && !solver->system.symmetric)
        status = fail(error, ICMG_UNSUPPORTED,
                      "cg needs a symmetric problem, and under mean walls this one is not: %s "
                      "across a basin. Use auto, mg, cr or gcr%s",
                      solver->system.weights.planes ? "the weights vary" : "g or c varies",
                      solver->system.weights.planes ? "" : ", or the volume rule for the shore");
    if (!status) allocate_state(solver);
    if (!status && solver->memory.failed) status = ICMG_NO_MEMORY;
    if (!status) solver->method = choose_method(solver);
    if (!status && needs_cycles_at_once(solver)) status = solver_need_cycles(solver, error);
    if (!status && solver->options.profile) timing_create(solver);
    if (!status && !solver->memory.failed) status = attach_corrector(solver, problem, error);
    return solver->memory.failed || status == ICMG_NO_MEMORY
               ? refuse_for_memory(problem->nx, problem->ny, problem->nz, error)
               : status;
}
