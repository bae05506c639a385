/* On tiles, a program's own weights give what one rank gives, and its own smoother is refused. */
#include <math.h>
#include <string.h>

#include "icmg_plugs.h"
#include "shared_sample.h"
#include "support.h"
#include "topics.h"

static int solve(const icmg_problem *problem, icmg_method method, const double *weights,
                 size_t shape, const icmg_tile *tile, const double *f, double *u) {
    const icmg_options options = {.method = method, .tolerance = 1e-9};
    const icmg_plugs plugs = {.weights = icmg_array(weights, shape)};
    icmg_solver *solver;
    icmg_report report;
    expect(!icmg_create_with_plugs(problem, &options, &plugs, tile, &solver, &report.error) &&
               !icmg_solve(solver, f, u, &report),
           "%s", report.error.message);
    icmg_destroy(solver);
    return report.iterations;
}

/* The weights span four decades. Some are rough, and some are uniform within each tile. */
static void compare_weights(int seed) {
    begin_case("own weights, seed %d", seed);
    const icmg_method methods[] = {ICMG_METHOD_AUTO, ICMG_METHOD_MG, ICMG_METHOD_CR,
                                   ICMG_METHOD_GCR};
    const icmg_method method = methods[seed % COUNT(methods)];
    const size_t nx = 110, cut = 47, nz = 3, shape = seed % 2 ? ALL_AXES : ICMG_X | ICMG_Y;
    const int is_stepped = seed % 3 == 0;
    sample *whole = sample_sea(nx, 83 + (size_t)seed, nz, ICMG_WALLS_MEAN);
    double *w = sample_noise(whole, whole->points, -2, 2), *u = sample_zeros(whole, whole->points);
    for (size_t n = 0; n < whole->points; n++)
        w[n] = pow(10, is_stepped ? 4.0 * (n % nx < cut) : w[n]);
    const icmg_tile tile = is_stepped ? tile_meeting_at(whole, cut, 40) : random_tile(whole);
    const shared_sample part = share_sample(whole, tile);
    const int alone = solve(&whole->problem, method, w, shape, NULL, whole->f, u);
    const int tiled =
        solve(&part.problem, method, cut_volume(&part, w, nz), shape, &tile, part.f, part.u);
    expect(tiled <= alone + 1, "%d iterations against %d", tiled, alone);
    const double difference = largest_difference(cut_volume(&part, u, nz), part.u, part.points);
    expect(difference <= 1e-6 * largest_magnitude(u, whole->points), "u differs by %g", difference);
    sample_destroy(whole);
}

static void never_called(void *context, const icmg_sweep *sweep) {
    (void)context;
    expect(0, "the smoother ran on %zu by %zu nodes", sweep->nx, sweep->ny);
}

/* Only the last rank brings the plugs, and all must hear of it. */
static void check_refused(icmg_plugs plugs, icmg_status status, const char *words) {
    begin_case("plugs refused with \"%s\"", words);
    sample *whole = sample_sea(40, 30, 2, ICMG_WALLS_MEAN);
    const shared_sample part = share_sample(whole, tile_meeting_at(whole, 20, 15));
    icmg_solver *solver;
    icmg_error error;
    icmg_create_with_plugs(&part.problem, NULL, own_rank() == rank_count() - 1 ? &plugs : NULL,
                           &part.tile, &solver, &error);
    expect(error.status == status && strstr(error.message, words), "%s", error.message);
    sample_destroy(whole);
}

void test_plugs(int effort) {
    for (int seed = 0; seed < 4 * effort; seed++) compare_weights(seed);
    if (rank_count() == 1) return;
    check_refused((icmg_plugs){.smooth = never_called}, ICMG_UNSUPPORTED, "stays on one rank");
    check_refused((icmg_plugs){.weights = icmg_constant(2)}, ICMG_BAD_INPUT, "differ");
}
