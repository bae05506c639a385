#include "solvers/build.h"

#include "solvers/problem/discretise.h"
#include "solvers/problem/system_operator.h"
#include "solvers/problem/walls.h"
#include "solvers/timing.h"

/* Couplings further apart than this leave too little of a float's range. */
static const double WIDEST_FLOAT_RATIO = 1e15;

/* As log2: cells this many times stronger in x than in y lie within 0.6 degrees of a pole. */
static const double MOST_REPEATED_ANISOTROPY = 13.3;

/* A residual formed in float is wrong by a rounding of u times the node's conductance. Where that
 * is large beside the others, every cycle returns to double. */
static bool float_residual_keeps_digits(const discrete_system *system,
                                        const grid_operator *finest) {
    for (const row_shape *row = finest->row_shapes; row < finest->row_shapes + finest->ny; row++)
        if (row->water > 0 && row->most > MOST_REPEATED_ANISOTROPY && finest->nx > 1 &&
            finest->ny > 1)
            return false;
    return !system_has_jumps(system);
}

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
    const bool keeps_digits =
        plan.kernel.bits == 64 || float_residual_keeps_digits(system, &finest);
    if (!hierarchy_build(grids, &finest, scratch, memory)) return ICMG_NO_MEMORY;
    passes_attach(&solver->outer, grids->finest, off_lattice,
                  keeps_digits && !system->mesh.has_floor, memory);
    if (plan.smoother->block_rows && !memory->failed)
        solver->block_rows = plan.smoother->block_rows(&grids->finest->grid);
    return ICMG_OK;
}

static icmg_status refuse_for_memory(size_t nx, size_t ny, size_t nz, icmg_error *error) {
    return fail(error, ICMG_NO_MEMORY, "there is not enough memory for nx=%zu, ny=%zu, nz=%zu", nx,
                ny, nz);
}

icmg_status solver_refuse_for_memory(const icmg_solver *solver, icmg_error *error) {
    const mesh_geometry *mesh = &solver->system.mesh;
    return refuse_for_memory((size_t)mesh->whole.nx, (size_t)mesh->whole.ny, (size_t)mesh->nz,
                             error);
}

/* Collective. Gives all the grids the system's g and c. */
static void refresh_cycles(icmg_solver *solver, pool *scratch) {
    mg_grid *finest = &solver->grids.finest->grid;
    system_scale_profiles(&solver->system, &finest->vertical);
    system_fill_terms(&solver->system, finest, &solver->outer.off_lattice, scratch);
    hierarchy_refresh(&solver->grids, scratch);
}

static icmg_status restore_cycles(icmg_solver *solver, icmg_error *error) {
    pool scratch = {0};
    refresh_cycles(solver, &scratch);
    icmg_status status = scratch.failed ? solver_refuse_for_memory(solver, error) : ICMG_OK;
    pool_free(&scratch);
    status = comm_settle(solver->system.mesh.ranks, status, error);
    solver->grids_are_stale = status != ICMG_OK;
    return status;
}

icmg_status solver_need_cycles(icmg_solver *solver, icmg_error *error) {
    if (solver->grids.finest)
        return solver->grids_are_stale ? restore_cycles(solver, error) : ICMG_OK;
    pool *memory = &solver->cycle_memory, scratch = {0};
    hierarchy grids = {0};
    icmg_status status = build_cycles(solver, &grids, memory, &scratch, error);
    if (!pool_close(&scratch, memory) || status == ICMG_NO_MEMORY)
        status = solver_refuse_for_memory(solver, error);
    if (status) {
        pool_free(memory);
        return status;
    }
    solver->grids = grids;
    return ICMG_OK;
}

/* Takes over all that is in `memory` too. */
static void allocate_lasting_state(icmg_solver *solver) {
    const mesh_geometry *mesh = &solver->system.mesh;
    const size_t nz = (size_t)mesh->nz, coasts = (size_t)solver->system.coasts.coast_count;
    pool *memory = &solver->lasting_memory;
    *memory = pool_detach(&solver->memory);
    solver->coast_values = TAKE(memory, coasts * nz, double);
    solver->partial_dots = TAKE(memory, mesh->ny * nz, double);
    solver->loop = iteration_create(&solver->options, mesh->ranks, memory);
    krylov_space_create(&solver->space, ((size_t)mesh->nodes + coasts) * nz,
                        solver->options.restart, solver->options.threads, memory);
    solver->space.ranks = mesh->ranks;
    solver->memory.failed |= memory->failed;
    solver->memory.large_blocks = memory->large_blocks;
}

static void create_shores(icmg_solver *solver, pool *owner) {
    solver->shore_memory = (pool){0};
    if (!owner->failed) shores_create(&solver->shores, &solver->outer, &solver->shore_memory);
    owner->failed |= solver->shore_memory.failed;
}

static void allocate_state(icmg_solver *solver) {
    discrete_system *system = &solver->system;
    pool *memory = &solver->memory;
    solver->shift = TAKE(memory, (size_t)system->coasts.basin_count * system->mesh.nz, double);
    solver->cycle =
        options_cycle(&solver->options, &solver->plugs, shore_rule_of(system)->in_cycle);
    if (shores_would_overshoot(system)) solver->cycle.motion = SHORES_MOVE_IF_LOCAL;
    /* With no island to slow the cycle, the shore's mean does, and over-relaxing adds to it. */
    if (system->coasts.coast_count == 1 && !shores_have_balances(solver->cycle.constraint))
        solver->cycle.is_tuned = false;
    solver->symmetric_cycle = cycle_made_symmetric(solver->cycle);
    passes_create(&solver->outer, system, solver->options.isa, solver->options.threads, memory);
    create_shores(solver, memory);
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

static icmg_status attach_corrector(icmg_solver *solver, icmg_error *error) {
    const corrector *other = solver->corrector = traits_of(solver->method)->corrector;
    if (other && solver->plugs.smooth)
        return fail(error, ICMG_UNSUPPORTED,
                    "%s would not call your smoother; use auto, mg or a Krylov method",
                    icmg_method_name(solver->method));
    if (!other || !other->create) return ICMG_OK;
    return other->create(solver, &solver->corrector_data, error);
}

static icmg_status check_symmetry(const icmg_solver *solver, icmg_error *error) {
    if (!options_need_symmetry(&solver->options) || solver->system.symmetric) return ICMG_OK;
    return fail(error, ICMG_UNSUPPORTED,
                "cg needs a symmetric problem, and under mean walls this one is not: %s "
                "across a basin. Use auto, mg, cr or gcr%s",
                solver->system.weights.planes ? "the weights vary" : "g or c varies",
                solver->system.weights.planes ? "" : ", or the volume rule for the shore");
}

/* All that depends on the system, in a solver that has none of it. */
static icmg_status build_method(icmg_solver *solver, icmg_error *error) {
    allocate_state(solver);
    if (solver->memory.failed) return ICMG_NO_MEMORY;
    solver->method = choose_method(solver);
    icmg_status status = needs_cycles_at_once(solver) ? solver_need_cycles(solver, error) : ICMG_OK;
    if (!status && solver->options.profile) timing_create(solver);
    if (!status && !solver->memory.failed) status = attach_corrector(solver, error);
    return solver->memory.failed ? ICMG_NO_MEMORY : status;
}

icmg_status solver_complete(icmg_solver *solver, const icmg_changes *fields, unsigned which,
                            icmg_error *error) {
    discrete_system *system = &solver->system;
    pool *memory = &solver->memory;
    allocate_lasting_state(solver);
    system->prefers_balances = options_leave_the_cycle_free(&solver->options, &solver->plugs);
    icmg_status status =
        memory->failed ? ICMG_NO_MEMORY : system_read_fields(system, fields, which, memory, error);
    if (!status) status = walls_check(system, &fields->wall, error);
    if (!status && !comm_all_ok(system->mesh.ranks, memory)) status = ICMG_NO_MEMORY;
    if (status) return status;
    walls_read(system, &fields->wall);
    status = check_symmetry(solver, error);
    return status ? status : build_method(solver, error);
}

icmg_status solver_build(icmg_solver *solver, const icmg_problem *problem, const rectangle *tiles,
                         icmg_error *error) {
    const icmg_changes fields = {problem->a,    problem->g,        problem->c,
                                 problem->wall, problem->top_data, problem->bottom_data};
    icmg_status status =
        system_lay_out(&solver->system, problem, solver->plugs.weights, solver->options.threads,
                       tiles ? solver->ranks : NULL, tiles, &solver->memory, error);
    if (!status) status = solver_complete(solver, &fields, ALL_FIELDS, error);
    return solver->memory.failed || status == ICMG_NO_MEMORY
               ? refuse_for_memory(problem->nx, problem->ny, problem->nz, error)
               : status;
}

/* ---- After an update ---- */

static bool has_new_part(const icmg_solver *solver, const icmg_solver *before, int part) {
    return solver->system.parts[part].blocks != before->system.parts[part].blocks;
}

/* Whether a new solver would differ only in the values of its grids' g and c, if no grid's thinness
 * changes. Block smoothers keep factors of their own, and a profile the arrays' sizes. */
static bool keeps_structure(const icmg_solver *solver, const icmg_solver *before, pool *scratch) {
    const discrete_system *system = &solver->system, *old = &before->system;
    if (solver->corrector || solver->plugs.smooth || solver->cycle.smoother->block_rows ||
        solver->options.profile || has_new_part(solver, before, PART_A) ||
        has_new_part(solver, before, PART_BASINS))
        return false;
    int depths[LUMPED_TERMS], old_depths[LUMPED_TERMS];
    system_term_depths(system, depths);
    system_term_depths(old, old_depths);
    const size_t levels = (size_t)system->coasts.basin_count * system->mesh.nz;
    return !memcmp(depths, old_depths, sizeof depths) &&
           !memcmp(system->floating, old->floating, levels * sizeof *old->floating) &&
           shore_rule_of(system) == shore_rule_of(old) && choose_method(solver) == solver->method &&
           plan_hierarchy(solver, scratch).kernel.bits == solver->grids.plan.kernel.bits;
}

icmg_status solver_follow_system(icmg_solver *solver, icmg_solver *before, icmg_error *error) {
    const icmg_status status = check_symmetry(solver, error);
    if (status) return status;
    pool scratch = {0};
    bool keeps_grids = keeps_structure(solver, before, &scratch);
    if (comm_all_ok(solver->system.mesh.ranks, &scratch) && keeps_grids &&
        (has_new_part(solver, before, PART_G) || has_new_part(solver, before, PART_C))) {
        before->grids_are_stale = true;
        refresh_cycles(solver, &scratch);
        keeps_grids = hierarchy_keeps_thinness(&solver->grids, &scratch);
        solver->grids_are_stale = false;
    }
    if (keeps_grids) create_shores(solver, &scratch);
    const bool failed = scratch.failed;
    pool_free(&scratch);
    if (failed || keeps_grids) return failed ? ICMG_NO_MEMORY : ICMG_OK;
    solver->memory = solver->cycle_memory = (pool){0};
    solver->grids = (hierarchy){0};
    solver->grids_are_stale = false;
    solver->corrector_data = NULL;
    solver->block_rows = 0;
    return build_method(solver, error);
}
