/* u_xx + u_yy - shift u = f on evenly spaced rectangles, by a transform along x and tridiagonal
 * solves along y. Results do not depend on the number of threads. */
#ifndef SOLVERS_MODAL_FAST_POISSON_H
#define SOLVERS_MODAL_FAST_POISSON_H

#include "solvers/modal/line_transform.h"

typedef struct {
    int count; /* of unknowns */
    line_ends ends;
    double step;
} box_axis;

/* Unknown (i, j) of plane p lies at p * plane_stride + j * row_stride + i. */
typedef struct {
    box_axis x, y;
    int planes;
    size_t row_stride, plane_stride;
} box_shape;

typedef struct {
    box_shape shape;
    int threads;
    line_transform along_x, along_y; /* the second only if y is periodic */
    double *inverses;                /* [planes][y][x] of the pivots, or of the eigenvalues */
    double *scratch;                 /* [threads][scratch_size] */
    size_t scratch_size;
} fast_poisson;

/* shifts[planes] >= 0. Needs line_transforms_exist(). Destroy it even after a failure. */
bool fast_poisson_create(fast_poisson *poisson, box_shape shape, const double *shifts, int threads,
                         pool *memory);
void fast_poisson_destroy(fast_poisson *poisson);

/* f may be u. On a singular plane f must sum to zero, and u has an arbitrary constant. */
void fast_poisson_solve(const fast_poisson *poisson, const double *f, double *u);

#endif
