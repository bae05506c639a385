/* A solver's summary and its end, and the caller's structs of any version. */
#include "solvers/solver.h"

#include <stdlib.h>
#include <string.h>

/* A field appended to a struct must not fall into the padding of an older caller's. */
#define ENDS_WITH(type, last) (offsetof(type, last) + sizeof(((type *)0)->last) == sizeof(type))
_Static_assert(ENDS_WITH(icmg_problem, bottom_data), "icmg_problem ends in padding");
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

void solver_release(icmg_solver *solver, const icmg_solver *kept) {
    if (solver->corrector_data && solver->corrector_data != kept->corrector_data &&
        solver->corrector->destroy)
        solver->corrector->destroy(solver->corrector_data);
    pool_free_unless_kept(&solver->cycle_memory, &kept->cycle_memory);
    pool_free_unless_kept(&solver->shore_memory, &kept->shore_memory);
    pool_free_unless_kept(&solver->memory, &kept->memory);
    for (int part = 0; part < SYSTEM_PARTS; part++)
        pool_free_unless_kept(&solver->system.parts[part], &kept->system.parts[part]);
}

void icmg_destroy(icmg_solver *solver) {
    if (!solver) return;
    if (solver->ranks) transport_close(&solver->ranks->link);
    solver_release(solver, &(icmg_solver){0});
    pool_free(&solver->lasting_memory);
    free(solver);
}

static size_t workspace_bytes(const icmg_solver *solver) {
    size_t bytes = sizeof *solver + solver->lasting_memory.bytes + solver->memory.bytes +
                   solver->shore_memory.bytes + solver->cycle_memory.bytes;
    for (int part = 0; part < SYSTEM_PARTS; part++) bytes += solver->system.parts[part].bytes;
    return bytes;
}

void icmg_summarize_sized(const icmg_solver *solver, icmg_summary *summary, size_t size) {
    icmg_summary ours = {0};
    if (solver) {
        const coastline *coasts = &solver->system.coasts;
        ours =
            (icmg_summary){.unknowns = system_unknowns(&solver->system, solver->system.wet_cells),
                           .basins = (size_t)coasts->basin_count,
                           .coasts = (size_t)coasts->coast_count,
                           .workspace_bytes = workspace_bytes(solver),
                           .grids = MAX(solver->grids.depth, 1),
                           .threads = solver->options.threads,
                           .isa = solver->options.isa,
                           .symmetric = solver->system.symmetric,
                           .block_rows = (size_t)solver->block_rows,
                           .ranks = (size_t)comm_size(solver->ranks)};
        ours.unknowns_of_all_ranks =
            system_unknowns(&solver->system, solver->system.whole_wet_cells);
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
