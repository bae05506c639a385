/* The public call that changes a live solver. The new state is built beside the old, with which it
 * shares all that stays, and one of the two is then released. */
#include "solvers/build.h"
#include "solvers/problem/discretise.h"
#include "solvers/problem/walls.h"

static bool is_given(icmg_field change) {
    return change.shape || change.values || change.constant != 0;
}

static unsigned parts_given(const icmg_changes *changes) {
    return (unsigned)(is_given(changes->a) << PART_A | is_given(changes->g) << PART_G |
                      is_given(changes->c) << PART_C |
                      is_given(changes->top_data) << PART_TOP_DATA |
                      is_given(changes->bottom_data) << PART_BOTTOM_DATA);
}

/* Collective. Everything that can fail. */
static icmg_status try_changes(icmg_solver *solver, icmg_solver *before,
                               const icmg_changes *changes, pool *memory, icmg_error *error) {
    communicator *ranks = solver->system.mesh.ranks;
    const unsigned parts = parts_given(changes), given[] = {parts, is_given(changes->wall)};
    icmg_status status = walls_check(&solver->system, &changes->wall, error);
    if (status || !comm_all_ok(ranks, memory)) return status ? status : ICMG_NO_MEMORY;
    if (!comm_all_alike(ranks, comm_hash(0, given, sizeof given)))
        return fail(error, ICMG_BAD_INPUT,
                    "the ranks update different fields; each must give its part of the same ones");
    if (!parts) return ICMG_OK;
    status = system_read_fields(&solver->system, changes, parts, memory, error);
    return status ? status : solver_follow_system(solver, before, error);
}

/* Only the volume rule sets them, and it may no longer hold. */
static void clear_shore_circulations(const discrete_system *system) {
    const size_t nz = (size_t)system->mesh.nz;
    for (int coast = 0; coast < system->coasts.coast_count; coast++)
        if (system->coasts.coasts[coast].is_shore)
            memset(system->circulation + coast * nz, 0, nz * sizeof(double));
}

icmg_status icmg_update_sized(icmg_solver *solver, const icmg_changes *changes, size_t size,
                              icmg_error *error) {
    HOLD_TRAPS(solver ? solver->options.threads : 1);
    if (error) *error = (icmg_error){0};
    if (!solver) return fail(error, ICMG_BAD_INPUT, "solver is NULL");
    icmg_solver before = *solver;
    icmg_changes ours;
    icmg_error found = {0};
    pool memory = {0};
    icmg_status status = read_struct(&ours, sizeof ours, changes, size, "changes", &found);
    if (!changes) status = fail(&found, ICMG_BAD_INPUT, "changes is NULL");
    if (!status) status = try_changes(solver, &before, &ours, &memory, &found);
    if (status == ICMG_NO_MEMORY) solver_refuse_for_memory(solver, &found);
    pool_free(&memory);
    status = comm_settle(solver->system.mesh.ranks, status, &found);
    if (status) {
        solver_release(solver, &before);
        before.lasting_memory = solver->lasting_memory;
        *solver = before;
        if (error) *error = found;
        return status;
    }
    if (solver->shores.rule != before.shores.rule) clear_shore_circulations(&solver->system);
    solver->outer.f_strides = before.outer.f_strides;
    solver->outer.u_strides = before.outer.u_strides;
    solver_release(&before, solver);
    if (is_given(ours.wall)) walls_read(&solver->system, &ours.wall);
    return ICMG_OK;
}
