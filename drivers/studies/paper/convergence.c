#include "studies/paper/convergence.h"

#include <math.h>
#include <stdint.h>

#include "support/memory.h"

enum { IGNORED_CYCLES = 10 };

/* A singular basin tends to a constant, not to zero, so its residual ends in round-off. */
static const double SINGULAR_FLOOR = 1e-12;

/* Uniform on [0, 1): Knuth's linear congruential generator, the same on every machine. */
static double next_random(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(*state >> 11) * 0x1p-53;
}

/* Noise on water. At each level the coasts share one random U, and fixed walls are zero. */
static void fill_start(const icmg_problem *problem, const int *map, double *u) {
    const size_t columns = problem->nx * problem->ny;
    uint64_t state = 1;
    for (size_t k = 0; k < problem->nz; k++) {
        const double wall = problem->walls == ICMG_WALLS_MEAN ? next_random(&state) : 0;
        for (size_t n = 0; n < columns; n++)
            u[k * columns + n] = map[n] == ICMG_MAP_WATER ? next_random(&state) : wall;
    }
}

/* The window shrinks in proportion if the residual reaches `floor` times its start. */
static double asymptotic_factor(const double norms[MEASURED_CYCLES + 1], double floor) {
    if (norms[0] == 0) return 0;
    int last = 1;
    while (last < MEASURED_CYCLES && !(norms[last + 1] <= floor * norms[0])) last++;
    const int first = last * IGNORED_CYCLES / MEASURED_CYCLES;
    return pow(norms[last] / norms[first], 1.0 / (last - first));
}

static bool run_from_noise(icmg_solver *solver, const icmg_problem *problem, pool *memory,
                           double norms[MEASURED_CYCLES + 1], failure *why) {
    const size_t columns = problem->nx * problem->ny, count = columns * problem->nz;
    int *map = pool_allocate(memory, columns, sizeof *map, "the map of coasts", why);
    double *f = pool_allocate(memory, count, sizeof *f, "f", why);
    double *u = pool_allocate(memory, count, sizeof *u, "u", why);
    if (!map || !f || !u) return false;
    icmg_map_coasts(solver, map);
    fill_start(problem, map, u);
    icmg_error error;
    return icmg_run_cycles(solver, f, u, MEASURED_CYCLES, norms, &error) == ICMG_OK ||
           FAIL(why, "%s", error.message);
}

bool convergence_trace(const icmg_problem *problem, const icmg_options *options, double *factor,
                       double norms[MEASURED_CYCLES + 1], failure *why) {
    icmg_problem homogeneous = *problem;
    homogeneous.mean = NULL;
    homogeneous.wall = (icmg_field){0};
    icmg_options cycles_alone = *options;
    cycles_alone.method = ICMG_METHOD_MG;
    icmg_solver *solver;
    icmg_error error;
    if (icmg_create(&homogeneous, &cycles_alone, &solver, &error) != ICMG_OK)
        return FAIL(why, "%s", error.message);

    icmg_summary summary;
    icmg_summarize(solver, &summary);
    pool memory = {0};
    const bool measured = run_from_noise(solver, &homogeneous, &memory, norms, why);
    if (measured) *factor = asymptotic_factor(norms, summary.singular_basins ? SINGULAR_FLOOR : 0);
    pool_free(&memory);
    icmg_destroy(solver);
    return measured;
}

bool convergence_measure(const icmg_problem *problem, const icmg_options *options, double *factor,
                         failure *why) {
    double norms[MEASURED_CYCLES + 1];
    return convergence_trace(problem, options, factor, norms, why);
}
