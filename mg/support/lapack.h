/* The LAPACK routines in use. Matrices are stored by columns. */
#ifndef MG_SUPPORT_LAPACK_H
#define MG_SUPPORT_LAPACK_H

#include <stddef.h>

void dgesv_(const int *n, const int *right_hand_sides, double *a, const int *lda, int *pivots,
            double *b, const int *ldb, int *info);

void dgetrf_(const int *rows, const int *columns, double *a, const int *lda, int *pivots,
             int *info);

/* Fortran passes the length of a string after the other arguments. */
void dgetrs_(const char *transpose, const int *n, const int *right_hand_sides, const double *a,
             const int *lda, const int *pivots, double *b, const int *ldb, int *info,
             size_t transpose_length);
void dgbtrf_(const int *rows, const int *columns, const int *below, const int *above, double *band,
             const int *ldab, int *pivots, int *info);
void dgbtrs_(const char *transpose, const int *n, const int *below, const int *above,
             const int *right_hand_sides, const double *band, const int *ldab, const int *pivots,
             double *b, const int *ldb, int *info, size_t transpose_length);
void dsyev_(const char *job, const char *triangle, const int *n, double *a, const int *lda,
            double *eigenvalues, double *work, const int *work_size, int *info, size_t job_length,
            size_t triangle_length);
void dstev_(const char *job, const int *n, double *diagonal, double *off_diagonal, double *vectors,
            const int *ldv, double *work, int *info, size_t job_length);

#endif
