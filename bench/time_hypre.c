/* hypre's PCG with one PFMG V(1,1) cycle, on the box with fixed walls. Ranks take bands of rows. */
#include <HYPRE_struct_ls.h>
#include <mpi.h>
#include <stdlib.h>

#include "box.h"
#include "harness.h"

/* Half of the stencil: symmetric storage is faster than full storage. */
enum { CENTRE, WEST, SOUTH, ABOVE, DIRECTIONS };

typedef struct {
    int relaxation, non_galerkin, skip;
} settings;

typedef struct {
    box b;
    HYPRE_Int lower[3], upper[3];             /* this rank's nodes */
    HYPRE_Int field_lower[3], field_upper[3]; /* those of a whole field */
    HYPRE_StructGrid grid;
    HYPRE_StructStencil stencil;
    HYPRE_StructMatrix matrix;
    HYPRE_StructVector rhs, x;
    HYPRE_StructSolver pcg, pfmg;
} job;

static void make_grid(job *j, int rank, int ranks) {
    HYPRE_Int nx = (HYPRE_Int)j->b.nx, ny = (HYPRE_Int)j->b.ny, nz = (HYPRE_Int)j->b.nz;
    const HYPRE_Int lower[] = {1, 1 + (ny - 2) * rank / ranks, 0};
    const HYPRE_Int upper[] = {nx - 2, (ny - 2) * (rank + 1) / ranks, nz - 1},
                    count[] = {nx, ny, nz};
    for (int axis = 0; axis < 3; axis++) {
        j->lower[axis] = lower[axis];
        j->upper[axis] = upper[axis];
        j->field_upper[axis] = count[axis] - 1;
    }
    HYPRE_StructGridCreate(MPI_COMM_WORLD, 3, &j->grid);
    HYPRE_StructGridSetExtents(j->grid, j->lower, j->upper);
    HYPRE_StructGridAssemble(j->grid);
}

/* An entry of -L, which is positive definite. */
static double coefficient(const box *b, int direction, size_t n) {
    size_t i = n % b->nx, row = n / b->nx % b->ny, k = n / (b->nx * b->ny);
    if (direction == CENTRE) return 4 + b->coupling * box_vertical_neighbours(b, k);
    if (direction == ABOVE) return k > 0 ? -b->coupling : 0;
    return (direction == WEST ? i : row) > 1 ? -1 : 0;
}

static void make_matrix(job *j) {
    HYPRE_Int offsets[DIRECTIONS][3] = {
        [WEST] = {-1, 0, 0}, [SOUTH] = {0, -1, 0}, [ABOVE] = {0, 0, -1}};
    HYPRE_StructStencilCreate(3, DIRECTIONS, &j->stencil);
    for (HYPRE_Int entry = 0; entry < DIRECTIONS; entry++)
        HYPRE_StructStencilSetElement(j->stencil, entry, offsets[entry]);
    HYPRE_StructMatrixCreate(MPI_COMM_WORLD, j->grid, j->stencil, &j->matrix);
    HYPRE_StructMatrixSetSymmetric(j->matrix, 1);
    HYPRE_StructMatrixInitialize(j->matrix);
    double *values = box_field(&j->b);
    for (HYPRE_Int entry = 0; entry < DIRECTIONS; entry++) {
        for (size_t n = 0; n < box_points(&j->b); n++) values[n] = coefficient(&j->b, entry, n);
        HYPRE_StructMatrixSetBoxValues2(j->matrix, j->lower, j->upper, 1, &entry, j->field_lower,
                                        j->field_upper, values);
    }
    free(values);
    HYPRE_StructMatrixAssemble(j->matrix);
}

static HYPRE_StructVector make_vector(job *j, double *field) {
    HYPRE_StructVector vector;
    HYPRE_StructVectorCreate(MPI_COMM_WORLD, j->grid, &vector);
    HYPRE_StructVectorInitialize(vector);
    HYPRE_StructVectorSetBoxValues2(vector, j->lower, j->upper, j->field_lower, j->field_upper,
                                    field);
    HYPRE_StructVectorAssemble(vector);
    return vector;
}

static void make_solver(job *j, settings s) {
    HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &j->pfmg);
    HYPRE_StructPFMGSetMaxIter(j->pfmg, 1);
    HYPRE_StructPFMGSetTol(j->pfmg, 0);
    HYPRE_StructPFMGSetZeroGuess(j->pfmg);
    HYPRE_StructPFMGSetRelaxType(j->pfmg, s.relaxation);
    HYPRE_StructPFMGSetRAPType(j->pfmg, s.non_galerkin);
    HYPRE_StructPFMGSetSkipRelax(j->pfmg, s.skip);
    HYPRE_StructPCGCreate(MPI_COMM_WORLD, &j->pcg);
    HYPRE_StructPCGSetTol(j->pcg, TOLERANCE);
    HYPRE_StructPCGSetTwoNorm(j->pcg, 1);
    HYPRE_StructPCGSetMaxIter(j->pcg, 60);
    HYPRE_StructPCGSetPrecond(j->pcg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, j->pfmg);
}

static void set_up(void *context) {
    job *j = context;
    HYPRE_StructPCGSetup(j->pcg, j->matrix, j->rhs, j->x);
    MPI_Barrier(MPI_COMM_WORLD);
}

static void solve(void *context) {
    job *j = context;
    HYPRE_StructVectorSetConstantValues(j->x, 0);
    HYPRE_StructPCGSolve(j->pcg, j->matrix, j->rhs, j->x);
    MPI_Barrier(MPI_COMM_WORLD);
}

/* hypre solved -L x = f, so u = -x. Every rank receives all of it. */
static void gather_solution(job *j, double *u) {
    HYPRE_StructVectorGetBoxValues2(j->x, j->lower, j->upper, j->field_lower, j->field_upper, u);
    for (size_t k = 0; k < j->b.nz; k++)
        MPI_Allreduce(MPI_IN_PLACE, u + box_index(&j->b, 0, 0, k), (int)(j->b.nx * j->b.ny),
                      MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    for (size_t n = 0; n < box_points(&j->b); n++) u[n] = -u[n];
}

static void free_job(job *j) {
    HYPRE_StructPCGDestroy(j->pcg);
    HYPRE_StructPFMGDestroy(j->pfmg);
    HYPRE_StructVectorDestroy(j->x);
    HYPRE_StructVectorDestroy(j->rhs);
    HYPRE_StructMatrixDestroy(j->matrix);
    HYPRE_StructStencilDestroy(j->stencil);
    HYPRE_StructGridDestroy(j->grid);
}

static void measure(box b, settings s, int rank, int ranks) {
    job j = {.b = b};
    double *f = box_forcing(&b), *u = box_field(&b);
    make_grid(&j, rank, ranks);
    make_matrix(&j);
    j.rhs = make_vector(&j, f);
    j.x = make_vector(&j, u);
    make_solver(&j, s);
    MPI_Barrier(MPI_COMM_WORLD);
    double setup_seconds = best_seconds(set_up, &j, 1);
    double solve_seconds = best_seconds(solve, &j, b.repeats);
    HYPRE_Int iterations;
    HYPRE_StructPCGGetNumIterations(j.pcg, &iterations);
    gather_solution(&j, u);
    if (rank == 0) {
        print_figure("setup_seconds", setup_seconds);
        print_figure("solve_seconds", solve_seconds);
        print_figure("iterations", iterations);
        print_figure("residual", box_residual(&b, f, u));
    }
    free_job(&j);
    free(f);
    free(u);
}

int main(int argc, char **argv) {
    box b = box_from_arguments(argc, argv, 3, "RELAXATION NON_GALERKIN SKIP");
    char **own = argv + BOX_ARGUMENTS + 1;
    settings s = {(int)parse_number(own[0], 0, 3), (int)parse_number(own[1], 0, 1),
                  (int)parse_number(own[2], 0, 1)};
    b.threads = 1; /* mpirun makes ranks in their place */
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    HYPRE_Init();
    measure(b, s, rank, ranks);
    HYPRE_Finalize();
    MPI_Finalize();
    return EXIT_SUCCESS;
}
