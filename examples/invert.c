/* Inverts potential vorticity in a basin with an island: one solver, several solves. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "icmg.h"

enum { NX = 129, NY = 97, NZ = 3, ISLAND = 1 }; /* coast 0 is the shore */

static unsigned char mask[NY][NX];
static double q[NZ * NY * NX], psi[NZ * NY * NX];

static int fail(const icmg_error *error) {
    fprintf(stderr, "invert: %s\n", error->message);
    return EXIT_FAILURE;
}

static void place_eddy_in_top_layer(double centre) {
    for (int j = 0; j < NY; j++)
        for (int i = 0; i < NX; i++)
            q[j * NX + i] = 1e-5 * exp(-pow(hypot(i - centre, j - 60) / 8, 2));
}

static int follow_eddy(icmg_solver *solver) {
    icmg_report report;
    icmg_coast island;
    const double circulation[NZ] = {2e4, 1e4, 0}; /* m^2/s, counter-clockwise */
    if (icmg_set_circulation(solver, ISLAND, circulation, &report.error))
        return fail(&report.error);
    for (int step = 0; step < 4; step++) {
        place_eddy_in_top_layer(90 - 0.1 * step);
        /* psi still holds the last solution, which is a good first guess. */
        if (icmg_solve(solver, q, psi, &report)) return fail(&report.error);
        if (icmg_get_coast(solver, ISLAND, &island, &report.error)) return fail(&report.error);
        printf("step %d: %d iterations, residual %.1e, psi on the island %.1f %.1f %.1f\n", step,
               report.iterations, report.residual, island.values[0], island.values[1],
               island.values[2]);
    }
    return EXIT_SUCCESS;
}

int main(void) {
    for (int j = 0; j < NY; j++)
        for (int i = 0; i < NX; i++) mask[j][i] = hypot(i - 40, j - 48) > 12;
    const double dz[NZ] = {400, 1100, 2600};
    const double g[NZ - 1] = {2.6e-4, 1.3e-3}; /* f0^2 / N^2 */
    icmg_problem problem = {.nx = NX, .ny = NY, .nz = NZ, .dx = 10e3, .dy = 10e3, .dz = dz};
    problem.mask = &mask[0][0];
    problem.g = icmg_profile(g);

    icmg_solver *solver;
    icmg_error error;
    if (icmg_create(&problem, NULL, &solver, &error)) return fail(&error);
    int status = follow_eddy(solver);
    icmg_destroy(solver);
    return status;
}
