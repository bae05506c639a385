/* hypre's PCG with one BoomerAMG cycle, on a matrix that seas.py has written: as 32-bit integers
 * the row count, the rows' starts and the columns; then as doubles the values and the right-hand
 * side. */
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "box.h"
#include "harness.h"

typedef struct {
    int rows, *start, *column;
    double *value, *rhs;
} system_file;

typedef struct {
    HYPRE_ParCSRMatrix matrix;
    HYPRE_ParVector rhs, x;
    HYPRE_Solver pcg, amg;
} job;

static void *read_array(FILE *file, size_t size, int count) {
    void *values = malloc(size * (size_t)count);
    if (!values || fread(values, size, (size_t)count, file) != (size_t)count)
        quit("the matrix cannot be read", "");
    return values;
}

static system_file read_system(const char *path) {
    FILE *file = fopen(path, "rb");
    system_file s = {0};
    if (!file || fread(&s.rows, sizeof s.rows, 1, file) != 1) quit("cannot read", path);
    s.start = read_array(file, sizeof(int), s.rows + 1);
    s.column = read_array(file, sizeof(int), s.start[s.rows]);
    s.value = read_array(file, sizeof(double), s.start[s.rows]);
    s.rhs = read_array(file, sizeof(double), s.rows);
    fclose(file);
    return s;
}

static HYPRE_ParCSRMatrix make_matrix(const system_file *s, int first, int end) {
    HYPRE_IJMatrix matrix;
    void *object;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, end - 1, first, end - 1, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(matrix);
    for (int row = first; row < end; row++) {
        int count = s->start[row + 1] - s->start[row];
        HYPRE_IJMatrixSetValues(matrix, 1, &count, &row, s->column + s->start[row],
                                s->value + s->start[row]);
    }
    HYPRE_IJMatrixAssemble(matrix);
    HYPRE_IJMatrixGetObject(matrix, &object);
    return object;
}

static HYPRE_ParVector make_vector(const double *values, int first, int end,
                                   HYPRE_IJVector *vector) {
    void *object;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, end - 1, vector);
    HYPRE_IJVectorSetObjectType(*vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(*vector);
    HYPRE_IJVectorSetValues(*vector, end - first, NULL, values + first);
    HYPRE_IJVectorAssemble(*vector);
    HYPRE_IJVectorGetObject(*vector, &object);
    return object;
}

/* hypre's defaults are HMIS coarsening and l1 Gauss-Seidel, forward and then backward. */
static void make_solver(job *j, int aggressive_levels, double threshold) {
    HYPRE_BoomerAMGCreate(&j->amg);
    HYPRE_BoomerAMGSetMaxIter(j->amg, 1);
    HYPRE_BoomerAMGSetTol(j->amg, 0);
    HYPRE_BoomerAMGSetAggNumLevels(j->amg, aggressive_levels);
    HYPRE_BoomerAMGSetStrongThreshold(j->amg, threshold);
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &j->pcg);
    HYPRE_ParCSRPCGSetTol(j->pcg, TOLERANCE);
    HYPRE_ParCSRPCGSetTwoNorm(j->pcg, 1);
    HYPRE_ParCSRPCGSetMaxIter(j->pcg, 200);
    HYPRE_ParCSRPCGSetPrecond(j->pcg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, j->amg);
}

static void set_up(void *context) {
    job *j = context;
    HYPRE_ParCSRPCGSetup(j->pcg, j->matrix, j->rhs, j->x);
    MPI_Barrier(MPI_COMM_WORLD);
}

static void solve(void *context) {
    job *j = context;
    HYPRE_ParVectorSetConstantValues(j->x, 0);
    HYPRE_ParCSRPCGSolve(j->pcg, j->matrix, j->rhs, j->x);
    MPI_Barrier(MPI_COMM_WORLD);
}

static double relative_residual(const system_file *s, const double *x) {
    double residual = 0, reference = 0;
    for (int row = 0; row < s->rows; row++) {
        double r = s->rhs[row];
        for (int n = s->start[row]; n < s->start[row + 1]; n++) r -= s->value[n] * x[s->column[n]];
        residual += r * r;
        reference += s->rhs[row] * s->rhs[row];
    }
    return sqrt(residual / reference);
}

/* The process ends straight after, so nothing is freed. */
int main(int argc, char **argv) {
    if (argc != 4) quit("usage: MATRIX AGGRESSIVE_LEVELS STRENGTH_PERCENT", "");
    int rank, ranks, iterations;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    HYPRE_Init();
    static system_file s;
    s = read_system(argv[1]);
    const int first = s.rows / ranks * rank,
              end = rank + 1 < ranks ? first + s.rows / ranks : s.rows;
    double *x = new_array((size_t)s.rows, 1);
    HYPRE_IJVector rhs, solution;
    job j = {.matrix = make_matrix(&s, first, end),
             .rhs = make_vector(s.rhs, first, end, &rhs),
             .x = make_vector(x, first, end, &solution)};
    make_solver(&j, (int)parse_number(argv[2], 0, 9), parse_number(argv[3], 1, 99) / 100);
    MPI_Barrier(MPI_COMM_WORLD);
    const double setup_seconds = best_seconds(set_up, &j, 1),
                 solve_seconds = best_seconds(solve, &j, 1);
    HYPRE_ParCSRPCGGetNumIterations(j.pcg, &iterations);
    HYPRE_IJVectorGetValues(solution, end - first, NULL, x + first);
    MPI_Allreduce(MPI_IN_PLACE, x, s.rows, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0) {
        print_figure("setup_seconds", setup_seconds);
        print_figure("solve_seconds", solve_seconds);
        print_figure("iterations", iterations);
        print_figure("residual", relative_residual(&s, x));
    }
    free(x);
    HYPRE_Finalize();
    MPI_Finalize();
    return EXIT_SUCCESS;
}
