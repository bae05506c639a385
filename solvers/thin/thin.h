/* The leptic expansion, its hybrid, and incomplete Cholesky, for L(phi) = rhs with the boundary
 * data already moved into rhs. */
#ifndef SOLVERS_THIN_THIN_H
#define SOLVERS_THIN_THIN_H

#include "solvers/general/compact.h"

typedef struct thin_solver thin_solver;

/* Whether `auto` should take the leptic expansion. */
bool thin_is_fastest(const compact_operator *op);

/* Refuses what the method cannot solve. `op` must outlive the solver. */
icmg_status thin_create(const compact_operator *op, const icmg_options *options,
                        thin_solver **created, icmg_error *error);

/* phi holds the guess, and receives the best iterate. The solver owns the report's history. */
icmg_status thin_solve(thin_solver *solver, const double *rhs, double *phi, icmg_report *report);

void thin_destroy(thin_solver *solver);

#endif
