/* The general operator's calls. tests/command/solve/test_general.py measures its order. */
#include "icmg.h"
#include "suites.h"
#include "support.h"

#include <math.h>
#include <string.h>

enum { NX = 7, NY = 5, NZ = 6, POINTS = NX * NY * NZ };

static icmg_general_problem periodic_box(icmg_grid grid) {
    const icmg_face ring = {.kind = ICMG_PERIODIC};
    icmg_general_problem problem = {.nx = NX, .ny = NY, .nz = NZ, .dx = 2, .dz = 0.5, .grid = grid};
    for (int face = 0; face < 6; face++) problem.faces[face / 2][face % 2] = ring;
    problem.tensor[0][2] = icmg_constant(0.4);
    problem.helmholtz = icmg_constant(0.3);
    return problem;
}

/* L on the wave exp(i (p x + q z)), for the angles p dx and q dz. */
static double symbol(icmg_grid grid, double along_x, double along_z) {
    const double centred_x = sin(along_x) / 2, centred_z = sin(along_z) / 0.5;
    double p = 2 * sin(along_x / 2) / 2, q = 2 * sin(along_z / 2) / 0.5;
    if (grid == ICMG_GRID_A) p = centred_x, q = centred_z;
    if (grid == ICMG_GRID_B) p *= cos(along_z / 2), q *= cos(along_x / 2);
    return -(p * p + q * q + 2 * 0.4 * centred_x * centred_z + 0.3);
}

START_TEST(a_wave_is_an_eigenvector) {
    const icmg_general_problem problem = periodic_box((icmg_grid)_i);
    const double along_x = 4 * PI / NX, along_z = 2 * PI / NZ;
    double wave[POINTS], expected[POINTS], applied[POINTS], solved[POINTS] = {0};
    for (int n = 0; n < POINTS; n++) {
        const int i = n % NX, k = n / (NX * NY);
        wave[n] = cos(along_x * i + along_z * k + 0.2);
        expected[n] = symbol(problem.grid, along_x, along_z) * wave[n];
    }
    icmg_general *general;
    const icmg_options options = {.tolerance = 1e-12, .max_iterations = 500};
    ck_assert_int_eq(icmg_general_create(&problem, &options, &general, NULL), ICMG_OK);
    ck_assert_int_eq(icmg_general_apply(general, wave, applied, NULL), ICMG_OK);
    ck_assert_double_lt(largest_difference(applied, expected, POINTS), 1e-13);
    ck_assert_int_eq(icmg_general_solve(general, expected, solved, NULL), ICMG_OK);
    ck_assert_double_lt(largest_difference(solved, wave, POINTS), 1e-10);
    expected[3] = NAN;
    ck_assert_int_eq(icmg_general_solve(general, expected, solved, NULL), ICMG_BAD_INPUT);
    icmg_general_destroy(general);
}
END_TEST

/* Each pair of axes is definite here; the three together are not. */
START_TEST(an_indefinite_tensor_has_its_own_status) {
    icmg_general_problem problem = periodic_box((icmg_grid)_i);
    problem.tensor[0][1] = problem.tensor[0][2] = problem.tensor[1][2] = icmg_constant(-0.6);
    icmg_general *general;
    ck_assert_int_eq(icmg_general_create(&problem, NULL, &general, NULL), ICMG_NOT_DEFINITE);
    ck_assert_ptr_null(general);
}
END_TEST

/* Stommel's gyre, phi_xx + phi_yy + phi_x / 2 = sin(k y), has a boundary layer of two cells. */
enum { GYRE_NX = 200, GYRE_NY = 20, GYRE_POINTS = GYRE_NX * GYRE_NY };
static const double GYRE_WIDTH = 40 * PI;

static icmg_report solve_gyre(icmg_options options, double *phi) {
    icmg_general_problem problem = {
        .nx = GYRE_NX, .ny = GYRE_NY, .nz = 1, .dy = GYRE_WIDTH / GYRE_NY};
    problem.drift[0] = icmg_constant(0.5);
    for (int face = 0; face < 4; face++) problem.faces[face / 2][face % 2].kind = ICMG_DIRICHLET;
    static double rhs[GYRE_NY][GYRE_NX];
    for (int j = 0; j < GYRE_NY; j++)
        for (int i = 0; i < GYRE_NX; i++) rhs[j][i] = sin(PI * (j + 0.5) / GYRE_NY);
    icmg_general *general;
    icmg_report report = {0};
    if (!icmg_general_create(&problem, &options, &general, &report.error))
        icmg_general_solve(general, rhs[0], phi, &report);
    icmg_general_destroy(general);
    return report;
}

START_TEST(the_default_solves_stommels_gyre_from_a_wild_guess) {
    static double phi[GYRE_NY][GYRE_NX], exact[GYRE_NY][GYRE_NX];
    const double k = PI / GYRE_WIDTH, root = sqrt(0.0625 + k * k);
    const double fast = -0.25 - root, slow = -0.25 + root, west = 1 - exp(-slow * GYRE_NX);
    for (int j = 0; j < GYRE_NY; j++)
        for (int i = 0; i < GYRE_NX; i++) {
            const double x = i + 0.5, along = west * exp(fast * x) + exp(slow * (x - GYRE_NX)) - 1;
            exact[j][i] = sin(PI * (j + 0.5) / GYRE_NY) * along / (k * k);
            phi[j][i] = 1e30 * i;
        }
    ck_assert_int_eq(solve_gyre((icmg_options){0}, phi[0]).error.status, ICMG_OK);
    ck_assert_double_lt(largest_difference(phi[0], exact[0], GYRE_POINTS),
                        0.05 * largest_magnitude(exact[0], GYRE_POINTS));
}
END_TEST

START_TEST(the_advice_fits_the_method_and_its_progress) {
    static double phi[GYRE_POINTS];
    icmg_error error =
        solve_gyre((icmg_options){.method = ICMG_METHOD_GCR, .restart = 3}, phi).error;
    ck_assert_msg(strstr(error.message, "a larger restart"), "%s", error.message);
    error = solve_gyre((icmg_options){.method = ICMG_METHOD_MG}, phi).error;
    ck_assert_msg(strstr(error.message, "the general operator; use auto"), "%s", error.message);
}
END_TEST

void add_general_tests(TCase *topic) {
    tcase_add_test(topic, the_default_solves_stommels_gyre_from_a_wild_guess);
    tcase_add_test(topic, the_advice_fits_the_method_and_its_progress);
    tcase_add_loop_test(topic, a_wave_is_an_eigenvector, ICMG_GRID_COMPACT, ICMG_GRID_B + 1);
    tcase_add_loop_test(topic, an_indefinite_tensor_has_its_own_status, 0, ICMG_GRID_B + 1);
}
