/* hypre's PCG with one BoomerAMG cycle, on a matrix that amg.py has written: as 32-bit integers
 * the counts of rows and entries; as doubles the values and the right-hand side; and as integers
 * the rows' starts and the columns. */
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "box.h"
#include "harness.h"

typedef struct {
    int rows, *start, *column;
    double *value, *rhs;
    void *mapping;
    size_t bytes;
} system_file;

/* The arguments, of which amg.py has the choices. */
enum {
    RELATIVE_TOLERANCE = 1,
    MATRIX,
    REPEATS,
    AGGRESSIVE_LEVELS,
    AGGRESSIVE_INTERPOLATION,
    STRENGTH_PERCENT,
    COARSENING,
    INTERPOLATION,
    ROW_WEIGHTS,
    RELAX_DOWN,
    RELAX_UP,
    RELAX_ORDER,
    KEEP_TRANSPOSE,
    ARGUMENT_COUNT
};

typedef struct {
    HYPRE_ParCSRMatrix matrix;
    HYPRE_ParVector rhs, x;
    HYPRE_Solver pcg, amg;
} job;

/* Mapped, so that a rank's memory holds only the rows that it reads. */
static system_file map_system(const char *path) {
    FILE *file = fopen(path, "rb");
    int counts[2];
    struct stat status;
    if (!file || fread(counts, sizeof counts, 1, file) != 1 || fstat(fileno(file), &status))
        quit("cannot read", path);
    system_file s = {.rows = counts[0], .bytes = (size_t)status.st_size};
    const size_t numbers = (size_t)counts[0] + (size_t)counts[1];
    if (s.bytes != numbers * sizeof(double) + (numbers + 3) * sizeof(int))
        quit("not a whole matrix:", path);
    s.mapping = mmap(NULL, s.bytes, PROT_READ, MAP_PRIVATE, fileno(file), 0);
    if (s.mapping == MAP_FAILED) quit("cannot map", path);
    fclose(file);
    s.value = (double *)s.mapping + 1;
    s.rhs = s.value + counts[1];
    s.start = (int *)(s.rhs + s.rows);
    s.column = s.start + s.rows + 1;
    return s;
}

static HYPRE_ParCSRMatrix make_matrix(const system_file *s, int first, int end) {
    HYPRE_IJMatrix matrix;
    void *object;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, end - 1, first, end - 1, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    /* With these counts hypre fills its own arrays directly, and makes no second copy. */
    int *inside = calloc(2 * (size_t)(end - first), sizeof(int));
    if (!inside) quit("out of memory", "");
    int *outside = inside + (end - first);
    for (int row = first; row < end; row++)
        for (int n = s->start[row]; n < s->start[row + 1]; n++)
            (s->column[n] >= first && s->column[n] < end ? inside : outside)[row - first]++;
    HYPRE_IJMatrixSetDiagOffdSizes(matrix, inside, outside);
    HYPRE_IJMatrixInitialize(matrix);
    for (int row = first; row < end; row++) {
        int count = s->start[row + 1] - s->start[row];
        HYPRE_IJMatrixSetValues(matrix, 1, &count, &row, s->column + s->start[row],
                                s->value + s->start[row]);
    }
    HYPRE_IJMatrixAssemble(matrix);
    free(inside);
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

static int setting(char **argv, int which) { return (int)parse_number(argv[which], 0, 100); }

static double tolerance(char **argv) { return parse_number(argv[RELATIVE_TOLERANCE], 0, 1); }

static void make_solver(job *j, char **argv) {
    enum { DOWN = 1, UP = 2 };
    HYPRE_BoomerAMGCreate(&j->amg);
    HYPRE_BoomerAMGSetMaxIter(j->amg, 1);
    HYPRE_BoomerAMGSetTol(j->amg, 0);
    HYPRE_BoomerAMGSetAggNumLevels(j->amg, setting(argv, AGGRESSIVE_LEVELS));
    HYPRE_BoomerAMGSetAggInterpType(j->amg, setting(argv, AGGRESSIVE_INTERPOLATION));
    HYPRE_BoomerAMGSetStrongThreshold(j->amg, setting(argv, STRENGTH_PERCENT) / 100.0);
    HYPRE_BoomerAMGSetCoarsenType(j->amg, setting(argv, COARSENING));
    HYPRE_BoomerAMGSetInterpType(j->amg, setting(argv, INTERPOLATION));
    HYPRE_BoomerAMGSetPMaxElmts(j->amg, setting(argv, ROW_WEIGHTS));
    HYPRE_BoomerAMGSetCycleRelaxType(j->amg, setting(argv, RELAX_DOWN), DOWN);
    HYPRE_BoomerAMGSetCycleRelaxType(j->amg, setting(argv, RELAX_UP), UP);
    HYPRE_BoomerAMGSetRelaxOrder(j->amg, setting(argv, RELAX_ORDER));
    HYPRE_BoomerAMGSetKeepTranspose(j->amg, setting(argv, KEEP_TRANSPOSE));
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &j->pcg);
    HYPRE_ParCSRPCGSetTol(j->pcg, tolerance(argv));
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
    if (argc != ARGUMENT_COUNT) quit("usage: TOLERANCE MATRIX REPEATS SETTING...", "(see amg.py)");
    int rank, ranks, iterations;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    HYPRE_Init();
    system_file s = map_system(argv[MATRIX]);
    const int first = s.rows / ranks * rank,
              end = rank + 1 < ranks ? first + s.rows / ranks : s.rows;
    HYPRE_IJVector rhs, solution;
    job j = {.matrix = make_matrix(&s, first, end),
             .rhs = make_vector(s.rhs, first, end, &rhs),
             .x = make_vector(s.rhs, first, end, &solution)};
    make_solver(&j, argv);
    munmap(s.mapping, s.bytes);
#ifdef __GLIBC__
    malloc_trim(0); /* The set-up starts on untouched memory, as icmg's does. */
#endif
    MPI_Barrier(MPI_COMM_WORLD);
    const double setup_seconds = best_seconds(set_up, &j, 1),
                 solve_seconds = best_seconds(solve, &j, (int)parse_number(argv[REPEATS], 1, 1e6));
    double peak = peak_bytes();
    MPI_Allreduce(MPI_IN_PLACE, &peak, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);

    s = map_system(argv[MATRIX]);
    double *x = new_array((size_t)s.rows, 1);
    HYPRE_ParCSRPCGGetNumIterations(j.pcg, &iterations);
    HYPRE_IJVectorGetValues(solution, end - first, NULL, x + first);
    MPI_Allreduce(MPI_IN_PLACE, x, s.rows, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0) {
        print_figure("setup_seconds", setup_seconds);
        print_figure("solve_seconds", solve_seconds);
        print_figure("peak_bytes", peak);
        print_figure("unknowns", s.rows);
        print_figure("iterations", iterations);
        print_figure("tolerance", tolerance(argv));
        print_figure("residual", relative_residual(&s, x));
    }
    free(x);
    HYPRE_Finalize();
    MPI_Finalize();
    return EXIT_SUCCESS;
}
