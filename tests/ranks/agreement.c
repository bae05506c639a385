/* Tiles give what one rank gives, in nearly as many iterations. */
#include <math.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

#include "sample_hard.h"
#include "sample_mesh.h"
#include "shared_sample.h"
#include "support.h"
#include "topics.h"

static const double TOLERANCE = 1e-8, AGREEMENT = 1e-6;

typedef struct {
    icmg_solver *solver;
    icmg_summary summary;
    icmg_report report;
} run;

static void give_circulations(const run *on, size_t nz) {
    sample dice = {.random_state = 7};
    double *circulation = zeros(nz);
    icmg_coast coast;
    for (size_t n = 0; !icmg_get_coast(on->solver, n, &coast, NULL); n++) {
        for (size_t k = 0; k < nz; k++) circulation[k] = sample_uniform(&dice, -1, 1) * coast.area;
        if (!coast.is_shore) icmg_set_circulation(on->solver, n, circulation, NULL);
    }
    free(circulation);
}

static void check_coasts(const shared_sample *part, const run *alone, const run *tiled,
                         double limit) {
    const sample *whole = part->whole;
    expect(alone->summary.coasts == tiled->summary.coasts &&
               alone->summary.basins == tiled->summary.basins &&
               alone->summary.symmetric == tiled->summary.symmetric &&
               alone->summary.unknowns == tiled->summary.unknowns_of_all_ranks,
           "the summaries differ");
    for (size_t n = 0; n < alone->summary.coasts; n++) {
        icmg_coast one, other;
        icmg_get_coast(alone->solver, n, &one, NULL);
        icmg_get_coast(tiled->solver, n, &other, NULL);
        expect(one.i == other.i && one.j == other.j && one.area == other.area &&
                   largest_difference(one.values, other.values, whole->problem.nz) <= limit,
               "coast %zu differs", n);
    }
    int *map = allocate(2 * whole->nodes, sizeof *map), *own = map + whole->nodes;
    icmg_map_coasts(alone->solver, map);
    icmg_map_coasts(tiled->solver, own);
    const icmg_tile *tile = &part->tile;
    for (size_t n = 0; n < tile->nx * tile->ny; n++)
        expect(own[n] == map[(tile->j + n / tile->nx) * whole->problem.nx + tile->i + n % tile->nx],
               "the map of coasts differs");
    free(map);
}

/* Tiles round differently, which moves the count of iterations by one. Where the rounding of float
 * cycles sets the count, it moves by two. So it does over a rough floor, where tiles add other
 * C-points. */
enum { USUAL_SLACK = 1, FLOAT_LIMIT_SLACK = 2, MESH_SLACK = 2 };

/* Every rank makes the serial solve too. */
static void compare_within(int slack, sample *whole, icmg_tile tile, icmg_options options,
                           int circulating) {
    const size_t nz = whole->problem.nz;
    shared_sample part = share_sample(whole, tile);
    run alone = {0}, tiled = {0};
    options.tolerance = TOLERANCE;
    icmg_options serial = options.method ? options : auto_cycles(TOLERANCE);
    serial.precision = options.precision;
    icmg_error error;
    expect(!icmg_create(&whole->problem, &serial, &alone.solver, &error), "%s", error.message);
    expect(!icmg_create_tile(&part.problem, &options, &tile, &tiled.solver, &error), "%s",
           error.message);
    double *u = sample_zeros(whole, whole->points);
    for (run *each = &alone; each; each = each == &alone ? &tiled : NULL) {
        icmg_summarize(each->solver, &each->summary);
        if (circulating) give_circulations(each, nz);
        icmg_solve(each->solver, each == &alone ? whole->f : part.f, each == &alone ? u : part.u,
                   &each->report);
        expect(!each->report.error.status, "%s", each->report.error.message);
    }
    expect(abs(alone.report.iterations - tiled.report.iterations) <= slack,
           "%d iterations against %d", tiled.report.iterations, alone.report.iterations);
    const double limit = AGREEMENT * largest_magnitude(u, whole->points);
    const double difference = largest_difference(cut_volume(&part, u, nz), part.u, part.points);
    expect(difference <= limit, "u differs by %g, and the limit is %g", difference, limit);
    check_coasts(&part, &alone, &tiled, limit);
    icmg_solve(alone.solver, whole->f, u, &alone.report);
    icmg_solve(tiled.solver, part.f, part.u, &tiled.report);
    expect(!tiled.report.error.status && tiled.report.iterations <= alone.report.iterations + 1,
           "a warm start took %d iterations against %d", tiled.report.iterations,
           alone.report.iterations);
    icmg_destroy(alone.solver);
    icmg_destroy(tiled.solver);
    sample_destroy(whole);
}

static void compare(sample *whole, icmg_tile tile, icmg_options options) {
    compare_within(USUAL_SLACK, whole, tile, options, 1);
}

static const icmg_options VARIANTS[] = {
    {.method = ICMG_METHOD_AUTO},
    {.method = ICMG_METHOD_CG},
    {.method = ICMG_METHOD_MG, .precision = ICMG_PRECISION_DOUBLE},
    {.method = ICMG_METHOD_CR},
    {.method = ICMG_METHOD_GCR, .threads = 2},
    {.method = ICMG_METHOD_MG, .cycle = ICMG_CYCLE_W, .pre_sweeps = 3, .post_sweeps = 2},
    {.method = ICMG_METHOD_GCR,
     .pre_sweeps = ICMG_NONE,
     .post_sweeps = 2,
     .isa = ICMG_ISA_BASELINE}};

static void compare_seeded(int seed, size_t scale) {
    const icmg_options options = VARIANTS[seed % COUNT(VARIANTS)];
    begin_case("seed %d at scale %zu", seed, scale);
    sample *whole = sample_random_scaled((uint64_t)seed, options.method == ICMG_METHOD_CG, scale);
    compare(whole, random_tile(whole), options);
}

static void compare_volumes(int seed, size_t scale) {
    begin_case("the volume rule, seed %d at scale %zu", seed, scale);
    sample *whole = sample_random_volumes((uint64_t)seed, scale);
    compare(whole, random_tile(whole), VARIANTS[seed % COUNT(VARIANTS)]);
}

static void compare_mesh(int seed, unsigned features, size_t scale) {
    sample *whole = sample_mesh((uint64_t)seed, features, scale);
    begin_case("%s", whole->name);
    const icmg_options options = VARIANTS[seed % COUNT(VARIANTS)];
    const int may_be_asymmetric = whole->problem.walls == ICMG_WALLS_MEAN && !whole->problem.shore;
    const int applies = options.method == ICMG_METHOD_GCR ||
                        (options.method == ICMG_METHOD_CG && !may_be_asymmetric);
    compare_within(MESH_SLACK, whole, random_tile(whole), applies ? options : VARIANTS[0], 1);
}

static void compare_hard(int index, icmg_precision precision) {
    const char *name = sample_hard_name(index / WALL_KINDS);
    begin_case("%s, walls %d, precision %d", name, index % WALL_KINDS, precision);
    const int at_float_limit = precision == ICMG_PRECISION_MIXED && strstr(name, "cells of");
    sample *whole = sample_hard(index / WALL_KINDS, (icmg_walls)(index % WALL_KINDS), 3);
    compare_within(at_float_limit ? FLOAT_LIMIT_SLACK : USUAL_SLACK, whole, random_tile(whole),
                   (icmg_options){.precision = precision}, 0);
}

static void compare_islands(icmg_method method) {
    begin_case("islands on a corner and on the seam, by %s", icmg_method_name(method));
    sample *whole = sample_box(150, 131, 3, ICMG_WALLS_MEAN, 1);
    whole->problem.periodic = ICMG_X;
    sample_add_land(whole, 70, 79, 60, 67);
    sample_add_land(whole, 146, 153, 62, 70);
    compare(whole, tile_meeting_at(whole, 75, 64), (icmg_options){.method = method});
}

static void compare_land_tiles(void) {
    begin_case("tiles of land alone");
    sample *whole = sample_sea(120, 90, 2, ICMG_WALLS_MEAN);
    sample_add_land(whole, 0, 39, 0, 89);
    compare(whole, tile_meeting_at(whole, 30, 41), (icmg_options){0});
}

/* So many nodes leave the lattice that it is given up while the ranks still share it. */
static void compare_speckle(int percent, icmg_walls walls) {
    begin_case("%d%% of speckled land, walls %d", percent, walls);
    sample *whole = sample_box(170, 150, 2, walls, (uint64_t)percent);
    sample_speckle(whole, percent / 100.0);
    compare(whole, random_tile(whole), (icmg_options){.method = ICMG_METHOD_GCR});
}

/* The x of a cycle-preconditioned Richardson iteration meets A x = b, and gives the solve's u. */
static void check_own_iteration(void) {
    begin_case("a caller's own iteration");
    sample *whole = sample_sea(70, 61, 3, ICMG_WALLS_MEAN);
    shared_sample part = share_sample(whole, tile_meeting_at(whole, 33, 20));
    run tiled = {0};
    expect(!icmg_create_tile(&part.problem, NULL, &part.tile, &tiled.solver, NULL), "no solver");
    icmg_summarize(tiled.solver, &tiled.summary);
    const size_t size = tiled.summary.unknowns;
    double *b = sample_zeros(whole, 4 * size), *x = b + size, *r = x + size, *z = r + size;
    unsigned failed = icmg_make_rhs(tiled.solver, part.f, b, NULL);
    for (int step = 0; step < 16; step++) {
        failed |= icmg_apply(tiled.solver, x, r, NULL);
        add_scaled(r, -1, b, size);
        failed |= icmg_precondition(tiled.solver, r, z, NULL);
        add_scaled(x, -1, z, size);
    }
    double *u = sample_zeros(whole, part.points + 1);
    failed |= icmg_make_field(tiled.solver, x, u, NULL);
    failed |= icmg_solve(tiled.solver, part.f, part.u, NULL);
    expect(!failed && largest_difference(u, part.u, part.points) <= AGREEMENT, "u differs");
    icmg_destroy(tiled.solver);
    sample_destroy(whole);
}

void test_meshes(int effort) {
    const int first = 1000 * rank_count();
    for (int n = 0; n < MESH_FEATURES * effort; n++)
        compare_mesh(first + n + n / MESH_FEATURES, 1U << n % MESH_FEATURES,
                     1 + 3 * (size_t)(n % 2));
    for (int seed = first; seed < first + 16 * effort; seed++)
        compare_mesh(seed, mesh_features((uint64_t)seed), seed % 4 ? 1 : 4);
}

void test_agreement(int effort) {
    const int first = 1000 * rank_count();
    for (int seed = first; seed < first + 21 * effort; seed++) compare_seeded(seed, 1);
    for (int seed = first; seed < first + 7 * effort; seed++) compare_seeded(seed, 6);
    for (int seed = first; seed < first + 7 * effort; seed++) compare_volumes(seed, 1);
    for (int seed = first; seed < first + 4 * effort; seed++) compare_volumes(seed, 6);
    const int hard_cases = WALL_KINDS * sample_hard_count(), stride = effort > 1 ? 1 : 7;
    for (int index = rank_count() % stride; index < hard_cases; index += stride) {
        compare_hard(index, ICMG_PRECISION_MIXED);
        compare_hard(index, ICMG_PRECISION_DOUBLE);
    }
    for (icmg_method method = ICMG_METHOD_MG; method <= ICMG_METHOD_GCR; method++)
        compare_islands(method);
    for (int percent = 30; percent >= (effort > 1 ? 5 : 30); percent -= 5)
        for (icmg_walls walls = 0; walls <= ICMG_WALLS_NOFLUX; walls++)
            compare_speckle(percent, walls);
    compare_land_tiles();
    check_own_iteration();
}
