#include "studies/flow/march.h"

#include <string.h>

static void copy_values(double *to, const double *from, int count) {
    memcpy(to, from, (size_t)count * sizeof *to);
}

void march_start(const flow_field *forcing, int j, const double *guesses, const double *inflow,
                 flow_field *x) {
    const int n = x->n, below = flow_at(n, 0, j - 1), row = flow_at(n, 0, j);
    copy_values(x->u + row + 1, guesses, n - 1);
    copy_values(x->p + below, guesses + n - 1, n);
    copy_values(x->u + below + 1, inflow, n - 1);
    copy_values(x->v + row, inflow + n - 1, n);
    /* Equation (8) reaches one row further down, where (9) gives v. */
    for (int k = below; k < below + n; k++)
        x->v[k] = x->v[k + flow_stride(n)] + x->u[k + 1] - x->u[k] - forcing->p[k];
}

void march_rows(const flow_operator *linear, const flow_field *forcing, int begin, int end,
                flow_field *x) {
    const int n = x->n, up = flow_stride(n);
    const flow_stencil a = linear->u, b = linear->v;
    const flow_field f = *forcing;
    double *u = x->u, *v = x->v, *p = x->p;
    for (int j = begin; j < end; j++) {
        const int row = flow_at(n, 0, j);
        /* (9) gives v above. */
#pragma omp simd
        for (int k = row; k < row + n; k++) v[k + up] = f.p[k] + v[k] - (u[k + 1] - u[k]);
            /* (8) gives the pressure. On the bottom wall its coefficients are zero. */
#pragma omp simd
        for (int k = row; k < row + n; k++)
            p[k] = p[k - up] + f.v[k] -
                   (b.centre[k] * v[k] + b.ahead[k] * v[k + up] + b.behind[k] * v[k - up] +
                    b.high[k] * v[k + 1] + b.low[k] * v[k - 1] +
                    b.other_high[k] * (u[k + 1 - up] + u[k + 1]) +
                    b.other_low[k] * (u[k - up] + u[k]));
            /* (7) gives the next row of u. */
#pragma omp simd
        for (int k = row + 1; k < row + n; k++)
            u[k + up] = (f.u[k] - (p[k] - p[k - 1]) -
                         (a.centre[k] * u[k] + a.ahead[k] * u[k + 1] + a.behind[k] * u[k - 1] +
                          a.low[k] * u[k - up] + a.other_high[k] * (v[k + up - 1] + v[k + up]) +
                          a.other_low[k] * (v[k - 1] + v[k]))) /
                        a.high[k];
    }
}

void march_read_guesses(const flow_field *x, int j, double *guesses) {
    const int n = x->n;
    copy_values(guesses, x->u + flow_at(n, 1, j), n - 1);
    copy_values(guesses + n - 1, x->p + flow_at(n, 0, j - 1), n);
    /* No net flow crosses a row, so the last v on the top wall vanishes with the others. The
     * pressure that keeps its place fixes the free constant. */
    if (j == n) copy_values(guesses + n - 1, x->v + flow_at(n, 0, n), n - 1);
}

void march_read_inflow(const flow_field *x, int j, double *inflow) {
    const int n = x->n;
    copy_values(inflow, x->u + flow_at(n, 1, j - 1), n - 1);
    copy_values(inflow + n - 1, x->v + flow_at(n, 0, j), n);
}
