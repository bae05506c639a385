/* The LAPACK routines that the flow solver calls. Matrices are stored by columns. */
#ifndef DRIVERS_STUDIES_FLOW_LAPACK_H
#define DRIVERS_STUDIES_FLOW_LAPACK_H

#include <stddef.h>

void dgetrf_(const int *m, const int *n, double *a, const int *lda, int *pivots, int *info);
void dgetrs_(const char *transpose, const int *n, const int *nrhs, const double *a, const int *lda,
             const int *pivots, double *b, const int *ldb, int *info, size_t transpose_length);

#endif
