/* icmg on the box in even tiles, one for each MPI rank. Figures are the largest of any rank. */
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

#include "box.h"
#include "job.h"

static void solve_together(void *context) {
    MPI_Barrier(MPI_COMM_WORLD);
    job_solve(context);
}

static icmg_tile own_tile(const box *b) {
    int rank = 0, ranks = 1, parts[2] = {0, 0};
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Dims_create(ranks, 2, parts);
    const size_t up = (size_t)parts[0], across = (size_t)parts[1], column = rank % across,
                 row = rank / across;
    const size_t i = b->nx * column / across, j = b->ny * row / up;
    return (icmg_tile){i, j, b->nx * (column + 1) / across - i, b->ny * (row + 1) / up - j,
                       MPI_Comm_c2f(MPI_COMM_WORLD)};
}

static void copy_tile(const box *b, const icmg_tile *tile, double *own, double *whole,
                      int to_whole) {
    for (size_t row = 0; row < b->nz * tile->ny; row++, own += tile->nx) {
        double *place = whole + box_index(b, tile->i, tile->j + row % tile->ny, row / tile->ny);
        memcpy(to_whole ? place : own, to_whole ? own : place, sizeof *own * tile->nx);
    }
}

static double whole_residual(const box *b, const icmg_tile *tile, const double *f, double *u) {
    double *whole = box_field(b);
    copy_tile(b, tile, u, whole, 1);
    MPI_Allreduce(MPI_IN_PLACE, whole, (int)box_points(b), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    const double residual = box_residual(b, f, whole);
    free(whole);
    return residual;
}

static void report(const char *name, double value) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    if (rank == 0) print_figure(name, value);
}

int main(int argc, char **argv) {
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &(int){0});
    const box b = box_from_arguments(argc, argv, 0, "");
    const icmg_tile tile = own_tile(&b);
    const size_t points = tile.nx * tile.ny * b.nz;
    double *f = box_forcing(&b);
    job j = {.f = new_array(points, b.threads), .u = new_array(points, b.threads)};
    copy_tile(&b, &tile, j.f, f, 0);
    const icmg_problem problem = {
        .nx = b.nx, .ny = b.ny, .nz = b.nz, .g = icmg_constant(b.coupling)};
    const icmg_options options = {
        .tolerance = TOLERANCE, .method = ICMG_METHOD_MG, .threads = b.threads, .zero_guess = 1};
    icmg_error error;
    const double start = seconds_now();
    if (icmg_create_tile(&problem, &options, &tile, &j.solver, &error))
        quit("icmg:", error.message);
    report("setup_seconds", seconds_now() - start);
    report("solve_seconds", best_seconds(solve_together, &j, b.repeats));
    report("iterations", j.report.iterations);
    report("residual", whole_residual(&b, &tile, f, j.u));
    icmg_summary summary;
    icmg_summarize(j.solver, &summary);
    report("messages", (double)summary.messages);
    report("message_bytes", (double)summary.message_bytes);
    report("reductions", (double)summary.reductions);
    icmg_destroy(j.solver);
    free(f), free(j.f), free(j.u);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
