/* Plugs damped Jacobi on whole columns into icmg's cycle, and measures the convergence factor.
 *
 *   cc own_smoother.c $(pkg-config --cflags --libs icmg) -lm
 */
#include <icmg_plugs.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 65, NZ = 8, CYCLES = 30, MEASURED = 10 };
static const double DAMPING = 0.8;

/* Gaussian elimination; the solution replaces r. */
static void solve_column(size_t nz, const double *lower, double *diagonal, const double *upper,
                         double *r) {
    for (size_t k = 1; k < nz; k++) {
        const double multiplier = lower[k] / diagonal[k - 1];
        diagonal[k] -= multiplier * upper[k - 1];
        r[k] -= multiplier * r[k - 1];
    }
    for (size_t k = nz; k--;) r[k] = (r[k] - (k + 1 < nz ? upper[k] * r[k + 1] : 0)) / diagonal[k];
}

/* u += damping T^-1 (b - A u), where T is the columns' part of A. It is its own adjoint, so a
 * backward sweep is the same. No grid is larger than the finest, for which `context` has room. */
static void damped_jacobi(void *context, const icmg_sweep *sweep) {
    double(*change)[NZ] = context;
    const size_t columns = sweep->nx * sweep->ny;
    for (size_t n = 0; n < columns; n++) {
        double lower[NZ], diagonal[NZ], upper[NZ];
        if (!icmg_sweep_get_column(sweep, n % sweep->nx, n / sweep->nx, lower, diagonal, upper,
                                   change[n]))
            continue;
        solve_column(sweep->nz, lower, diagonal, upper, change[n]);
        for (size_t k = 0; k < sweep->nz; k++) change[n][k] *= DAMPING;
    }
    for (size_t n = 0; n < columns; n++)
        icmg_sweep_add(sweep, n % sweep->nx, n / sweep->nx, change[n]);
}

int main(void) {
    static double change[N * N][NZ], f[NZ * N * N], u[NZ * N * N];
    const icmg_problem box = {.nx = N, .ny = N, .nz = NZ, .walls = ICMG_WALLS_FIXED};
    const icmg_options one_sweep_each_way = {.pre_sweeps = 1, .post_sweeps = 1};
    const icmg_plugs plugs = {.smooth = damped_jacobi, .context = change};

    /* With f = 0 the iterate is the error. A scrambled start holds every mode. */
    for (size_t n = 0; n < sizeof u / sizeof *u; n++) u[n] = sin((double)(n * n));
    double norms[CYCLES + 1];
    icmg_solver *solver;
    icmg_error error;
    const int failed =
        icmg_create_with_plugs(&box, &one_sweep_each_way, &plugs, NULL, &solver, &error) ||
        icmg_run_cycles(solver, f, u, CYCLES, norms, &error);
    icmg_destroy(solver);
    if (failed) {
        fprintf(stderr, "own_smoother: %s\n", error.message);
        return EXIT_FAILURE;
    }
    printf("V(1,1) with damped Jacobi on columns: factor %.3f\n",
           pow(norms[CYCLES] / norms[CYCLES - MEASURED], 1.0 / MEASURED));
    return EXIT_SUCCESS;
}
