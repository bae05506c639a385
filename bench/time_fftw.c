/* A direct solve of the box with fixed walls. Sine transforms make the horizontal operator
 * diagonal; the vertical is left to tridiagonal solves (RANK 2) or a cosine transform (RANK 3). */
#include <fftw3.h>
#include <math.h>
#include <stdlib.h>

#include "box.h"
#include "harness.h"

enum { FORWARD, BACKWARD, PLANNING_SECONDS = 15 };

typedef struct {
    box b;
    double *f, *u;
    double *x_eigenvalues, *y_eigenvalues, *z_eigenvalues; /* of minus the second difference */
    size_t plan_count;                                     /* in each direction */
    fftw_plan *plans[2];
} job;

static double *eigenvalues(size_t intervals) {
    double *values = new_array(intervals, 1);
    for (size_t n = 0; n < intervals; n++)
        values[n] = pow(2 * sin(M_PI * (double)n / (double)(2 * intervals)), 2);
    return values;
}

/* Transforms the water of level k or, with rank 3, of all levels, from f to u or within u. */
static fftw_plan plan_transform(const job *j, int rank, size_t k, int direction) {
    const box *b = &j->b;
    ptrdiff_t nx = (ptrdiff_t)b->nx, ny = (ptrdiff_t)b->ny, nz = (ptrdiff_t)b->nz;
    fftw_iodim64 axes[] = {{nz, nx * ny, nx * ny}, {ny - 2, nx, nx}, {nx - 2, 1, 1}};
    fftw_r2r_kind kinds[] = {direction == FORWARD ? FFTW_REDFT10 : FFTW_REDFT01, FFTW_RODFT00,
                             FFTW_RODFT00};
    size_t first = box_index(b, 1, 1, k);
    double *input = direction == FORWARD ? j->f : j->u;
    fftw_plan plan =
        fftw_plan_guru64_r2r(rank, axes + 3 - rank, 0, NULL, input + first, j->u + first,
                             kinds + 3 - rank, rank == 2 ? FFTW_PATIENT : FFTW_MEASURE);
    if (!plan) quit("FFTW:", "no plan");
    return plan;
}

/* With rank 2 each thread takes whole levels, which stay in its cache. */
static void make_plans(job *j, int rank) {
    if (!fftw_init_threads()) quit("FFTW:", "no threads");
    fftw_plan_with_nthreads(rank == 3 ? j->b.threads : 1);
    fftw_set_timelimit(PLANNING_SECONDS);
    j->plan_count = rank == 3 ? 1 : j->b.nz;
    for (int direction = FORWARD; direction <= BACKWARD; direction++) {
        j->plans[direction] = calloc(j->plan_count, sizeof(fftw_plan));
        if (!j->plans[direction]) quit("out of memory", "");
        for (size_t k = 0; k < j->plan_count; k++)
            j->plans[direction][k] = plan_transform(j, rank, k, direction);
    }
}

static void transform(const job *j, int direction) {
#pragma omp parallel for num_threads(j->b.threads) if (j->plan_count > 1)
    for (size_t k = 0; k < j->plan_count; k++) fftw_execute(j->plans[direction][k]);
}

/* A sine transform and its inverse multiply by twice the number of intervals. */
static double horizontal_gain(const box *b) { return (double)(4 * (b->nx - 1) * (b->ny - 1)); }

/* The Thomas algorithm for one row of columns, a column to a vector lane. `ratios` is [nz][nx]. */
static void solve_columns(const job *j, size_t row, double *ratios) {
    size_t nx = j->b.nx, nz = j->b.nz, level = nx * j->b.ny;
    double coupling = j->b.coupling, scale = -1 / horizontal_gain(&j->b);
    const double *x_eigenvalues = j->x_eigenvalues;
    for (size_t k = 0; k < nz; k++) {
        double *u = j->u + k * level + row * nx, *ratio = ratios + k * nx;
        const double *u_above = k ? u - level : u, *ratio_above = k ? ratio - nx : x_eigenvalues;
        double diagonal = j->y_eigenvalues[row] + coupling * box_vertical_neighbours(&j->b, k);
        double lower = k ? coupling : 0;
#pragma omp simd
        for (size_t i = 1; i < nx - 1; i++) {
            double inverse = 1 / (diagonal + x_eigenvalues[i] - lower * ratio_above[i]);
            ratio[i] = coupling * inverse;
            u[i] = (scale * u[i] + lower * u_above[i]) * inverse;
        }
    }
    for (size_t k = nz - 1; k-- > 0;) {
        double *u = j->u + k * level + row * nx;
#pragma omp simd
        for (size_t i = 1; i < nx - 1; i++) u[i] += ratios[k * nx + i] * u[i + level];
    }
}

static void solve_by_levels(void *context) {
    const job *j = context;
    transform(j, FORWARD);
#pragma omp parallel num_threads(j->b.threads)
    {
        double *ratios = fftw_alloc_real(j->b.nz * j->b.nx);
        if (!ratios) quit("out of memory", "");
#pragma omp for
        for (size_t row = 1; row < j->b.ny - 1; row++) solve_columns(j, row, ratios);
        fftw_free(ratios);
    }
    transform(j, BACKWARD);
}

static void solve_by_volume(void *context) {
    const job *j = context;
    const box *b = &j->b;
    double scale = -1 / (horizontal_gain(b) * 2 * (double)b->nz);
    transform(j, FORWARD);
#pragma omp parallel for collapse(2) num_threads(b->threads)
    for (size_t k = 0; k < b->nz; k++)
        for (size_t row = 1; row < b->ny - 1; row++) {
            double *u = j->u + box_index(b, 0, row, k);
            double shift = j->y_eigenvalues[row] + b->coupling * j->z_eigenvalues[k];
            for (size_t i = 1; i < b->nx - 1; i++) u[i] *= scale / (shift + j->x_eigenvalues[i]);
        }
    transform(j, BACKWARD);
}

static void free_job(job *j) {
    for (int direction = FORWARD; direction <= BACKWARD; direction++) {
        for (size_t k = 0; k < j->plan_count; k++) fftw_destroy_plan(j->plans[direction][k]);
        free(j->plans[direction]);
    }
    fftw_cleanup_threads();
    free(j->x_eigenvalues);
    free(j->y_eigenvalues);
    free(j->z_eigenvalues);
    free(j->f);
    free(j->u);
}

int main(int argc, char **argv) {
    box b = box_from_arguments(argc, argv, 1, "RANK");
    int rank = (int)parse_number(argv[BOX_ARGUMENTS + 1], 2, 3);
    job j = {.b = b, .f = box_field(&b), .u = box_field(&b)};
    double start = seconds_now();
    j.x_eigenvalues = eigenvalues(b.nx - 1);
    j.y_eigenvalues = eigenvalues(b.ny - 1);
    j.z_eigenvalues = eigenvalues(b.nz);
    make_plans(&j, rank);
    print_figure("setup_seconds", seconds_now() - start);

    double *f = box_forcing(&b); /* only now, as planning overwrites its arrays */
    for (size_t n = 0; n < box_points(&b); n++) j.f[n] = f[n];
    print_figure("solve_seconds",
                 best_seconds(rank == 2 ? solve_by_levels : solve_by_volume, &j, b.repeats));
    print_figure("residual", box_residual(&b, f, j.u));
    free(f);
    free_job(&j);
    return EXIT_SUCCESS;
}
