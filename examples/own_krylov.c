/* A caller's own conjugate gradients, with icmg as the operator and the preconditioner. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "icmg.h"

enum { NX = 100, NY = 80, NZ = 4, MOST_STEPS = 30 };

static double f[NZ * NY * NX], u[NZ * NY * NX];

static int fail(const char *message) {
    fprintf(stderr, "own_krylov: %s\n", message);
    return EXIT_FAILURE;
}

static double dot(const double *x, const double *y, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += x[i] * y[i];
    return sum;
}

/* `work` holds five zeroed vectors of length n. */
static int conjugate_gradients(icmg_solver *solver, size_t n, double *work) {
    double *x = work, *r = x + n, *z = r + n, *p = z + n, *ap = p + n;
    icmg_error error;
    if (icmg_make_rhs(solver, f, r, &error)) return fail(error.message);
    double first_norm = sqrt(dot(r, r, n)), last_rz = 1;
    for (int step = 1; step <= MOST_STEPS; step++) {
        if (icmg_precondition(solver, r, z, &error)) return fail(error.message);
        double rz = dot(r, z, n);
        for (size_t i = 0; i < n; i++) p[i] = z[i] + rz / last_rz * p[i];
        last_rz = rz;

        if (icmg_apply(solver, p, ap, &error)) return fail(error.message);
        double alpha = rz / dot(p, ap, n);
        for (size_t i = 0; i < n; i++) {
            x[i] += alpha * p[i];
            r[i] -= alpha * ap[i];
        }
        double residual = sqrt(dot(r, r, n)) / first_norm;
        printf("step %d: residual %.1e\n", step, residual);
        if (residual < 1e-9)
            return icmg_make_field(solver, x, u, &error) ? fail(error.message) : EXIT_SUCCESS;
    }
    return fail("no convergence");
}

int main(void) {
    for (int n = 0; n < NZ * NY * NX; n++) f[n] = sin(0.001 * n * (n % NX));
    icmg_problem problem = {.nx = NX, .ny = NY, .nz = NZ, .g = icmg_constant(0.1)};
    icmg_options options = {.symmetric = 1};
    icmg_solver *solver;
    icmg_error error;
    if (icmg_create(&problem, &options, &solver, &error)) return fail(error.message);

    icmg_summary summary;
    icmg_summarize(solver, &summary);
    double *work = calloc(5 * summary.unknowns, sizeof *work);
    int status = work ? conjugate_gradients(solver, summary.unknowns, work) : fail("no memory");
    if (status == EXIT_SUCCESS) printf("u on the wall of the top level: %.6f\n", u[0]);
    free(work);
    icmg_destroy(solver);
    return status;
}
