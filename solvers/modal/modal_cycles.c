/* The modes on any grid and mask, by multigrid. Modes are the uncoupled levels of an inner solver,
 * so that they share one hierarchy. The first has a solver to itself, as it alone may be singular,
 * and then takes many more cycles. The cycles find the coasts' values along with the water's. */
#include "solvers/build.h"
#include "solvers/modal/modal.h"
#include "solvers/problem/discretise.h"

#include <stdlib.h>

/* The inner solves aim this far below the gain wanted, but not below round-off. */
static const double MARGIN = 0.5, DEEPEST_GAIN = 1e-12;

static icmg_status create_batch(const icmg_solver *solver, const double *shifts, int count,
                                icmg_solver **created, icmg_error *error) {
    icmg_solver *batch = *created = calloc(1, sizeof *batch);
    if (!batch) return ICMG_NO_MEMORY;
    batch->options = (icmg_options){.threads = solver->options.threads,
                                    .restart = solver->options.restart,
                                    .precision = solver->options.precision,
                                    .isa = solver->options.isa,
                                    .zero_guess = 1};
    system_borrow_plane(&batch->system, &solver->system, count, &batch->memory);
    const icmg_changes fields = {.g = icmg_constant(0), .c = icmg_profile(shifts)};
    const icmg_status status = options_complete(&batch->options, error);
    return status ? status : solver_complete(batch, &fields, 1 << PART_G | 1 << PART_C, error);
}

static void count_memory(modal_cycles *cycles, icmg_solver *solver) {
    solver->memory.bytes -= cycles->counted_bytes;
    cycles->counted_bytes = 0;
    for (size_t n = 0; n < MODE_BATCHES; n++) {
        icmg_summary summary;
        icmg_summarize(cycles->batches[n], &summary);
        cycles->counted_bytes += summary.workspace_bytes;
    }
    solver->memory.bytes += cycles->counted_bytes;
}

icmg_status modal_cycles_create(modal_cycles *cycles, icmg_solver *solver, const double *shifts,
                                icmg_error *error) {
    const int others = solver->system.mesh.nz - 1;
    icmg_status status = create_batch(solver, shifts, 1, &cycles->batches[0], error);
    if (!status && others)
        status = create_batch(solver, shifts + 1, others, &cycles->batches[1], error);
    if (!status) count_memory(cycles, solver);
    return status;
}

/* f and u start at the batch's first mode, and their coasts have `modes` values each. */
static icmg_status solve_batch(icmg_solver *batch, size_t modes, field f, field u) {
    discrete_system *system = &batch->system;
    const coastline *coasts = &system->coasts;
    const size_t nz = (size_t)system->mesh.nz, coast_values = coasts->coast_count * nz;
    for (size_t n = 0; n < coast_values; n++) {
        const coast_info *info = &coasts->coasts[n / nz];
        system->circulation[n] =
            info->is_shore ? 0 : info->area * f.coasts[n / nz * modes + n % nz];
    }
    const icmg_status status = icmg_solve(batch, f.nodes, u.nodes, NULL);
    for (size_t n = 0; n < coast_values; n++)
        u.coasts[n / nz * modes + n % nz] = batch->coast_values[n];
    for (size_t k = 0; k < nz; k++)
        for (int n = 0; n < coasts->rim_count; n++)
            u.nodes[k * system->mesh.nodes + coasts->rim[n].node] = 0;
    /* An inner solve that stops short has still made progress, which the outer loop judges. */
    return status == ICMG_STALLED || status == ICMG_NOT_CONVERGED ? ICMG_OK : status;
}

icmg_status modal_cycles_solve(modal_cycles *cycles, icmg_solver *solver, field f, field u,
                               double gain) {
    const mesh_geometry *mesh = &solver->system.mesh;
    icmg_status status = ICMG_OK;
    for (size_t n = 0; n < MODE_BATCHES && cycles->batches[n] && !status; n++) {
        const size_t skipped = n * mesh->nodes;
        cycles->batches[n]->options.tolerance = MAX(MARGIN * gain, DEEPEST_GAIN);
        status = solve_batch(cycles->batches[n], (size_t)mesh->nz,
                             (field){.nodes = f.nodes + skipped, .coasts = f.coasts + n},
                             (field){.nodes = u.nodes + skipped, .coasts = u.coasts + n});
    }
    count_memory(cycles, solver);
    return status;
}

void modal_cycles_destroy(modal_cycles *cycles) {
    for (size_t n = 0; n < MODE_BATCHES; n++) icmg_destroy(cycles->batches[n]);
}
