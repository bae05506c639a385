/* The modes on any grid and mask, by multigrid. Modes are the uncoupled levels of an inner solver,
 * so that they share one hierarchy. The cycles find the coasts' values along with the water's. */
#include "solvers/build.h"
#include "solvers/modal/modal.h"
#include "solvers/problem/discretise.h"

#include <stdlib.h>

/* The inner solves aim this far below the gain wanted, but not below round-off. */
static const double MARGIN = 0.5, DEEPEST_GAIN = 1e-12;

static void count_memory(modal_cycles *cycles, icmg_solver *solver) {
    icmg_summary summary;
    icmg_summarize(cycles->inner, &summary);
    solver->memory.bytes += summary.workspace_bytes - cycles->counted_bytes;
    cycles->counted_bytes = summary.workspace_bytes;
}

icmg_status modal_cycles_create(modal_cycles *cycles, icmg_solver *solver, const double *shifts,
                                icmg_error *error) {
    icmg_solver *inner = cycles->inner = calloc(1, sizeof *inner);
    if (!inner) return ICMG_NO_MEMORY;
    inner->options = (icmg_options){.threads = solver->options.threads,
                                    .restart = solver->options.restart,
                                    .precision = solver->options.precision,
                                    .isa = solver->options.isa,
                                    .zero_guess = 1};
    system_borrow_plane(&inner->system, &solver->system, &inner->memory);
    const icmg_changes fields = {.g = icmg_constant(0), .c = icmg_profile(shifts)};
    icmg_status status = options_complete(&inner->options, error);
    if (!status) status = solver_complete(inner, &fields, 1 << PART_G | 1 << PART_C, error);
    if (!status) count_memory(cycles, solver);
    return status;
}

icmg_status modal_cycles_solve(modal_cycles *cycles, icmg_solver *solver, field f, field u,
                               double gain) {
    icmg_solver *inner = cycles->inner;
    const coastline *coasts = &inner->system.coasts;
    const size_t nz = (size_t)inner->system.mesh.nz, coast_values = coasts->coast_count * nz;
    for (size_t n = 0; n < coast_values; n++) {
        const coast_info *info = &coasts->coasts[n / nz];
        inner->system.circulation[n] = info->is_shore ? 0 : info->area * f.coasts[n];
    }
    inner->options.tolerance = MAX(MARGIN * gain, DEEPEST_GAIN);
    const icmg_status status = icmg_solve(inner, f.nodes, u.nodes, NULL);
    for (size_t n = 0; n < coast_values; n++) u.coasts[n] = inner->coast_values[n];
    for (size_t k = 0; k < nz; k++)
        for (int n = 0; n < coasts->rim_count; n++)
            u.nodes[k * inner->system.mesh.nodes + coasts->rim[n].node] = 0;
    count_memory(cycles, solver);
    /* An inner solve that stops short has still made progress, which the outer loop judges. */
    return status == ICMG_STALLED || status == ICMG_NOT_CONVERGED ? ICMG_OK : status;
}

void modal_cycles_destroy(modal_cycles *cycles) { icmg_destroy(cycles->inner); }
