/* The LAPACK routines that the tests call. Fortran passes the lengths of strings last. */
#ifndef TESTS_LAPACK_H
#define TESTS_LAPACK_H

#include <stddef.h>

void dgbtrf_(const int *m, const int *n, const int *kl, const int *ku, double *ab, const int *ldab,
             int *pivots, int *info);
void dgbtrs_(const char *trans, const int *n, const int *kl, const int *ku, const int *nrhs,
             const double *ab, const int *ldab, const int *pivots, double *b, const int *ldb,
             int *info, size_t trans_length);
void dgetrf_(const int *m, const int *n, double *a, const int *lda, int *pivots, int *info);
void dgetrs_(const char *trans, const int *n, const int *nrhs, const double *a, const int *lda,
             const int *pivots, double *b, const int *ldb, int *info, size_t trans_length);
void dsyev_(const char *job, const char *triangle, const int *n, double *a, const int *lda,
            double *eigenvalues, double *work, const int *lwork, int *info, size_t job_length,
            size_t triangle_length);

#endif
