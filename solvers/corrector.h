/* A method other than cycles or Krylov steps that turns a residual into a correction. The outer
 * loop calls it until the true residual is small enough; each call counts as an
 * iteration. */
#ifndef SOLVERS_CORRECTOR_H
#define SOLVERS_CORRECTOR_H

#include "mg/support/support.h"

typedef struct {
    /* If set, `correct` is the preconditioner of this Krylov method, and is given gain = 0. Under
     * CG, r holds the shores' balances as well, and `correct` must be symmetric. It must leave r
     * alone. GCR stands in for CG on a problem that is not symmetric. */
    icmg_method accelerator;
    int patience; /* the accelerator's steps without progress that make a stall; 0 for the usual */

    /* Whether `auto` should take it: it applies, and is faster than cycles. May be NULL. */
    bool (*is_fastest)(const icmg_solver *solver);

    /* The solver is otherwise complete. Refuses, with ICMG_UNSUPPORTED, a problem that it cannot
     * solve. If *data is set, even after a failure, `destroy` gets it. Both may be NULL. */
    icmg_status (*create)(icmg_solver *solver, void **data, icmg_error *error);

    /* Solves A z = r on the vectors of solvers/solver.h, so that the residual falls by `gain` if
     * one call can do that. z has zero means. r may be overwritten; land stays zero in both. A
     * method that iterates within the call leaves its report in solver->inner. */
    icmg_status (*correct)(icmg_solver *solver, void *data, double *r, double *z, double gain);

    void (*destroy)(void *data);
} corrector;

extern const corrector thin_corrector, modal_corrector, scaled_poisson_corrector, sweep_corrector,
    bir_corrector;

#endif
