/* Updated tiles give what a new solver gives on one rank, and refuse bad values together. */
#include <math.h>
#include <string.h>

#include "reference_mesh.h"
#include "sample_mesh.h"
#include "shared_sample.h"
#include "support.h"
#include "topics.h"

static const icmg_options OPTIONS = {.tolerance = 1e-9, .zero_guess = 1};

static void solve(icmg_solver *solver, const double *f, double *u) {
    icmg_report report;
    expect(!icmg_solve(solver, f, u, &report), "%s", report.error.message);
}

static void compare_with_new(const shared_sample *part, icmg_solver *tiled) {
    sample *whole = part->whole;
    icmg_solver *alone;
    icmg_error error;
    double *u = sample_zeros(whole, whole->points);
    expect(!icmg_create(&whole->problem, &OPTIONS, &alone, &error), "%s", error.message);
    solve(alone, whole->f, u);
    solve(tiled, part->f, part->u);
    const double difference =
        largest_difference(cut_volume(part, u, whole->problem.nz), part->u, part->points);
    expect(difference <= 1e-6 * largest_magnitude(u, whole->points), "u differs by %g", difference);
    icmg_destroy(alone);
}

/* Only one rank holds the bad value. */
static void check_refusal(const shared_sample *part, icmg_solver *tiled) {
    sample *whole = part->whole;
    double *a = sample_noise(whole, whole->nodes, 1, 2),
           *after = sample_zeros(whole, part->points + 1);
    size_t node = whole->nodes - 1;
    while (!node_is_water(&whole->problem, node)) node--;
    a[node] = NAN;
    const icmg_changes bad = cut_changes(
        part, (icmg_changes){.a = icmg_array(a, ICMG_X | ICMG_Y), .c = icmg_constant(1)});
    icmg_error error;
    expect(icmg_update(tiled, &bad, &error) == ICMG_BAD_INPUT && strstr(error.message, "nan"),
           "a bad a was not refused");
    solve(tiled, part->f, after);
    expect(largest_difference(after, part->u, part->points) == 0, "a refusal changed u");
}

static void check_updates(uint64_t seed) {
    sample *whole = sample_mesh(seed, seed % 2 ? mesh_features(seed) : 0, seed % 3 ? 1 : 4);
    begin_case("updates of %s", whole->name);
    const shared_sample part = share_sample(whole, random_tile(whole));
    icmg_solver *tiled;
    icmg_error error;
    expect(!icmg_create_tile(&part.problem, &OPTIONS, &part.tile, &tiled, &error), "%s",
           error.message);
    for (int round = 0; round < 3; round++) {
        const icmg_changes changes = sample_changes(whole), own = cut_changes(&part, changes);
        expect(!icmg_update(tiled, &own, &error), "%s", error.message);
        sample_change(&whole->problem, &changes);
        compare_with_new(&part, tiled);
    }
    check_refusal(&part, tiled);
    icmg_destroy(tiled);
    sample_destroy(whole);
}

void test_updates(int effort) {
    const int first = 1000 * rank_count();
    for (int seed = first; seed < first + 8 * effort; seed++) check_updates((uint64_t)seed);
}
