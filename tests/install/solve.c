/* Prints u on the island of the problem that solve.f90 and solve.py also solve. */
#include <icmg.h>
#include <stdio.h>

enum { NX = 24, NY = 18, NZ = 2, ISLAND = 7 * NX + 9 };

int main(void) {
    static double f[NZ * NY * NX], u[NZ * NY * NX];
    static unsigned char mask[NY * NX];
    for (int n = 0; n < NZ * NY * NX; n++) f[n] = n % 7 - 2;
    for (int n = 0; n < NY * NX; n++) mask[n] = n != ISLAND;
    const icmg_problem problem = {
        .nx = NX, .ny = NY, .nz = NZ, .mask = mask, .g = icmg_constant(0.5)};
    icmg_solver *solver;
    const int failed = icmg_create(&problem, &(icmg_options){.tolerance = 1e-12}, &solver, NULL) ||
                       icmg_solve(solver, f, u, NULL);
    printf("%.15g\n", u[ISLAND]);
    icmg_destroy(solver);
    return failed;
}
