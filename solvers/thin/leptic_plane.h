/* The horizontal problem of the leptic expansion, Santilli and Scotti's equation (14): L with its
 * coefficients averaged over the depth. */
#ifndef SOLVERS_THIN_LEPTIC_PLANE_H
#define SOLVERS_THIN_LEPTIC_PLANE_H

#include "solvers/general/compact.h"

/* GCR solves it round a 2D cycle, since the cycle knows a scalar coefficient and no cross terms.
 * It must not move once created. */
typedef struct {
    compact_operator averaged;
    icmg_solver *cycle;
    icmg_krylov *krylov;
} leptic_plane;

/* `plane` starts zeroed, and is to be destroyed even after a failure. */
icmg_status leptic_plane_create(leptic_plane *plane, const compact_operator *op,
                                const icmg_options *options, pool *memory, icmg_error *error);

/* A solve that falls short is no failure: a later stage takes up what it leaves. */
icmg_status leptic_plane_solve(leptic_plane *plane, const double *rhs, double *phi,
                               icmg_error *error);

void leptic_plane_destroy(leptic_plane *plane);

#endif
