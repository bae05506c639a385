/* A fault on one rank gives every rank the same status and message, and none is left waiting. */
#include <math.h>
#include <mpi.h>
#include <pthread.h>
#include <string.h>

#include "failing_calloc.h"
#include "shared_sample.h"
#include "support.h"
#include "topics.h"

/* The rank of the north-eastern tile. */
static int is_last(void) { return own_rank() == (rank_count() < 4 ? 1 : 3); }

static shared_sample make_sea(icmg_walls walls) {
    sample *whole = sample_with_varying_g(sample_sea(100, 96, 3, walls));
    whole->problem.periodic = ICMG_X;
    return share_sample(whole, tile_meeting_at(whole, 41, 30));
}

static icmg_error create_and_solve(const shared_sample *part, const icmg_options *options,
                                   const double *mean) {
    icmg_solver *solver;
    icmg_report report = {0};
    if (!icmg_create_tile(&part->problem, options, &part->tile, &solver, &report.error)) {
        if (mean) icmg_set_mean(solver, ICMG_ALL_BASINS, mean, NULL);
        icmg_solve(solver, part->f, part->u, &report);
    }
    icmg_destroy(solver);
    return report.error;
}

static void expect_alike(icmg_error error) {
    icmg_error first = error;
    MPI_Bcast(&first, sizeof first, MPI_BYTE, 0, MPI_COMM_WORLD);
    expect(first.status == error.status && strcmp(first.message, error.message) == 0,
           "'%s', but the first rank has '%s'", error.message, first.message);
}

typedef enum {
    OVERLAP,
    GAP,
    OUTSIDE,
    BAD_F,
    BAD_A,
    BAD_WALL,
    BAD_GUESS,
    NO_U,
    OTHER_GRID,
    OTHER_SHORE,
    OTHER_OPTIONS,
    BAD_OPTIONS,
    OTHER_MEAN,
    MODAL,
    FAULTS
} fault;

static const char *const MESSAGES[FAULTS] = {"overlap at i=40",
                                             "leave a gap",
                                             "leaves the 100 x 96 grid",
                                             "f at i=",
                                             "a at i=",
                                             "wall at i=",
                                             "u at i=",
                                             "u is NULL",
                                             "grids differ",
                                             "differ",
                                             "options differ",
                                             "tolerance is -1",
                                             "means or circulations differ",
                                             "modal stays on one rank"};

/* Node (2, 2) of the last tile is water, and (0, ny - 1) is wall beside water. */
static void spoil(shared_sample *part, fault kind, icmg_options *options) {
    const size_t nx = part->tile.nx, node = 2 * nx + 2;
    if (kind == OVERLAP) part->tile.i--;
    if (kind == GAP) part->tile.ny--;
    if (kind == OUTSIDE) part->tile.i = (size_t)-3;
    if (kind == BAD_F) part->f[node] = NAN;
    if (kind == BAD_A) ((double *)part->problem.a.values)[node] = -1;
    if (kind == BAD_WALL)
        ((double *)part->problem.wall.values)[(part->tile.ny - 1) * nx + 2] = INFINITY;
    if (kind == BAD_GUESS) part->u[node] = INFINITY;
    if (kind == NO_U) part->u = NULL;
    if (kind == OTHER_GRID) part->problem.dx = 2;
    if (kind == OTHER_SHORE) part->problem.shore = ICMG_SHORE_VOLUME;
    if (kind == OTHER_OPTIONS) options->tolerance = 1e-3;
    if (kind == BAD_OPTIONS) options->tolerance = -1;
    if (kind == MODAL) options->method = ICMG_METHOD_MODAL;
}

static void check_refusal(fault kind) {
    begin_case("the refusal '%s'", MESSAGES[kind]);
    shared_sample part = make_sea(kind == BAD_WALL ? ICMG_WALLS_FIXED : ICMG_WALLS_MEAN);
    icmg_options options = {0};
    if (is_last()) spoil(&part, kind, &options);
    const double mean[3] = {is_last()};
    const icmg_error error = create_and_solve(&part, &options, kind == OTHER_MEAN ? mean : NULL);
    expect(error.status == (kind == MODAL ? ICMG_UNSUPPORTED : ICMG_BAD_INPUT) &&
               strstr(error.message, MESSAGES[kind]),
           "'%s'", error.message);
    expect_alike(error);
    sample_destroy(part.whole);
}

static void check_failed_allocations(int failing_rank, int stride) {
    begin_case("failed allocations on rank %d", failing_rank);
    shared_sample part = make_sea(failing_rank ? ICMG_WALLS_MEAN : ICMG_WALLS_FIXED);
    const icmg_options options = {.method = ICMG_METHOD_CR, .tolerance = 0.1, .zero_guess = 1};
    long call = 1;
    for (long left = 0; !left; call += stride) {
        calls_until_failure = own_rank() == failing_rank ? call : 0;
        const icmg_error error = create_and_solve(&part, &options, NULL);
        left = calls_until_failure;
        calls_until_failure = 0;
        MPI_Bcast(&left, 1, MPI_LONG, failing_rank, MPI_COMM_WORLD);
        expect(error.status == (left ? ICMG_OK : ICMG_NO_MEMORY) && (left || *error.message),
               "allocation %ld: %s, '%s'", call, icmg_status_name(error.status), error.message);
        expect_alike(error);
    }
    expect(call > 500, "only %ld allocations", call);
    sample_destroy(part.whole);
}

/* The first update keeps the grids, and the second builds new ones. */
static void check_failed_updates(int failing_rank, int stride) {
    begin_case("failed updates on rank %d", failing_rank);
    shared_sample part = make_sea(ICMG_WALLS_MEAN);
    const icmg_options options = {.tolerance = 0.1, .zero_guess = 1};
    const icmg_changes changes[] = {{.c = icmg_constant(2)}, {.a = icmg_constant(2)}};
    double *before = sample_zeros(part.whole, part.points + 1);
    part.problem.c = icmg_constant(1);
    icmg_solver *solver;
    icmg_error error;
    expect(!icmg_create_tile(&part.problem, &options, &part.tile, &solver, &error), "%s",
           error.message);
    for (int n = 0; n < 2; n++) {
        expect(!icmg_solve(solver, part.f, before, NULL), "no solve");
        for (long call = 1, left = 0; !left; call += n ? stride : 1 + stride / 32) {
            calls_until_failure = own_rank() == failing_rank ? call : 0;
            icmg_update(solver, &changes[n], &error);
            left = calls_until_failure;
            calls_until_failure = 0;
            MPI_Bcast(&left, 1, MPI_LONG, failing_rank, MPI_COMM_WORLD);
            expect(error.status == (left ? ICMG_OK : ICMG_NO_MEMORY), "allocation %ld: '%s'", call,
                   error.message);
            expect_alike(error);
            expect(!icmg_solve(solver, part.f, part.u, NULL) &&
                       (left || largest_difference(before, part.u, part.points) == 0),
                   "allocation %ld changed u", call);
        }
    }
    icmg_destroy(solver);
    sample_destroy(part.whole);
}

/* Through MPI's profiling interface, a reduction fails as it would under MPI_ERRORS_RETURN. */
static long reductions_until_failure;

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
    if (reductions_until_failure && --reductions_until_failure == 0) return MPI_ERR_OTHER;
    return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

static void check_failures_of_mpi(int stride) {
    begin_case("failures of MPI");
    shared_sample part = make_sea(ICMG_WALLS_MEAN);
    const icmg_options options = {.zero_guess = 1};
    long call = 1;
    for (long left = 0; !left; call += stride) {
        reductions_until_failure = call;
        const icmg_error error = create_and_solve(&part, &options, NULL);
        left = reductions_until_failure;
        reductions_until_failure = 0;
        expect(error.status == (left ? ICMG_OK : ICMG_MPI_FAILED), "reduction %ld: %s, '%s'", call,
               icmg_status_name(error.status), error.message);
    }
    expect(call > 50, "only %ld reductions", call);
    sample_destroy(part.whole);
}

static void *create_off_the_main_thread(void *error) {
    const icmg_problem problem = {.nx = 9, .ny = 9, .nz = 1};
    const icmg_tile tile = {0, 0, 9, 9, MPI_Comm_c2f(MPI_COMM_SELF)};
    icmg_solver *solver;
    icmg_create_tile(&problem, NULL, &tile, &solver, error);
    icmg_destroy(solver);
    return NULL;
}

static void check_thread_level(void) {
    begin_case("a thread that did not start MPI");
    int level = 0;
    MPI_Query_thread(&level);
    icmg_error error = {0};
    pthread_t other;
    expect(!pthread_create(&other, NULL, create_off_the_main_thread, &error) &&
               !pthread_join(other, NULL),
           "no thread");
    expect(error.status == (level < MPI_THREAD_SERIALIZED ? ICMG_BAD_INPUT : ICMG_OK), "'%s'",
           error.message);
}

void test_failures(int effort) {
    for (fault kind = 0; kind < FAULTS; kind++) check_refusal(kind);
    const int stride = effort >= 10 && rank_count() == 2 ? 1 : 97 / effort + rank_count();
    check_failed_allocations(0, stride);
    check_failed_allocations(1, stride);
    check_failed_updates(0, stride);
    check_failed_updates(1, stride);
    check_failures_of_mpi(effort >= 10 ? 1 : 29 / effort);
    check_thread_level();
}
