/* Incomplete Cholesky without fill: -L is near (D - E) D^-1 (D - E^T), where E holds the
 * conductances to the earlier neighbours. Cross terms and periodic seams are left out of E. */
#ifndef SOLVERS_THIN_ICHOL_H
#define SOLVERS_THIN_ICHOL_H

#include "solvers/general/compact.h"

typedef struct {
    size_t cells, stride[3];
    double *link[3]; /* E, to the cell one stride earlier */
    double *inverse_pivot;
} ichol_factor;

/* False if memory ran out. */
bool ichol_factorize(ichol_factor *factor, const compact_operator *op, pool *memory);

/* z is near L^-1 r. Both substitutions are recurrences, so they run on one thread. */
void ichol_solve(const ichol_factor *factor, const double *r, double *z);

#endif
