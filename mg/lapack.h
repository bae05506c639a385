/* The LAPACK routines in use. Matrices are stored by columns. */
#ifndef MG_LAPACK_H
#define MG_LAPACK_H

void dgesv_(const int *n, const int *right_hand_sides, double *a, const int *lda, int *pivots,
            double *b, const int *ldb, int *info);

#endif
