/* Block-implicit relaxation as a solver: the block smoother on the finest grid alone, forward and
 * back. A Krylov method takes the place of Dietrich's over-relaxation, so nothing needs tuning. */
#include "solvers/solver.h"

/* Without a coarse grid, the residual may rest while the smooth error goes. */
enum { PATIENCE = 100 };

/* Shores are relaxed by their balances. A shift then restores the means. */
static icmg_status correct(icmg_solver *solver, void *data, double *r, double *z, double gain) {
    (void)data, (void)gain;
    if (!solver->system.symmetric) {
        krylov_combine(&solver->space, 1, r, 0, z);
        vector_balance_shores(solver, z);
        r = z;
    }
    vector_precondition(solver, r, z, true);
    correct_means(solver, vector_field(solver, z), NULL);
    return ICMG_OK;
}

const corrector bir_corrector = {
    .accelerator = ICMG_METHOD_CG, .patience = PATIENCE, .correct = correct};
