#include "solvers/modal/fast_poisson.h"

/* The waves that one task takes along y: enough to stream, few enough to stay in cache. */
enum { WAVES_A_TASK = 128 };

static double *inverses_of(const fast_poisson *poisson, int plane, int j) {
    const box_shape *shape = &poisson->shape;
    return poisson->inverses + ((size_t)plane * shape->y.count + j) * shape->x.count;
}

static double inverse_or_zero(double value) { return value > 0 ? 1 / value : 0; }

/* Of the matrix (-1, 2 + decay, -1). The recurrence is on a pivot's excess over 1, so it has no
 * cancellation, and the last pivot of a singular matrix is exactly zero. */
static void invert_pivots(const fast_poisson *poisson, int plane, const double *decay,
                          double *excess) {
    const box_shape *shape = &poisson->shape;
    const bool fixed = shape->y.ends == ENDS_FIXED;
    for (int i = 0; i < shape->x.count; i++) excess[i] = decay[i] + fixed;
    for (int j = 0; j < shape->y.count; j++) {
        double *inverses = inverses_of(poisson, plane, j);
        const double ahead = fixed || j + 1 < shape->y.count;
        for (int i = 0; i < shape->x.count; i++) {
            inverses[i] = inverse_or_zero(ahead + excess[i]);
            excess[i] = decay[i] + excess[i] * inverses[i];
        }
    }
}

static void invert_eigenvalues(const fast_poisson *poisson, int plane, const double *decay) {
    const box_shape *shape = &poisson->shape;
    for (int j = 0; j < shape->y.count; j++) {
        double *inverses = inverses_of(poisson, plane, j);
        const double along_y = line_eigenvalue(shape->y.count, ENDS_PERIODIC, j);
        for (int i = 0; i < shape->x.count; i++)
            inverses[i] = inverse_or_zero(along_y + decay[i]) / shape->y.count;
    }
}

static void factorise(const fast_poisson *poisson, int plane, double shift) {
    const box_axis *x = &poisson->shape.x, *y = &poisson->shape.y;
    const double aspect = y->step / x->step;
    double *decay = poisson->scratch;
    for (int i = 0; i < x->count; i++)
        decay[i] =
            aspect * aspect * line_eigenvalue(x->count, x->ends, i) + shift * y->step * y->step;
    if (y->ends == ENDS_PERIODIC)
        invert_eigenvalues(poisson, plane, decay);
    else
        invert_pivots(poisson, plane, decay, decay + x->count);
}

bool fast_poisson_create(fast_poisson *poisson, box_shape shape, const double *shifts, int threads,
                         pool *memory) {
    const size_t size = line_transform_scratch(MAX(shape.x.count, shape.y.count)) +
                        (size_t)round_up(shape.y.count, 8);
    *poisson = (fast_poisson){
        .shape = shape,
        .threads = threads,
        .inverses = TAKE(memory, (size_t)shape.planes * shape.y.count * shape.x.count, double),
        .scratch = TAKE(memory, threads * size, double),
        .scratch_size = size};
    if (memory->failed) return false;
    for (int plane = 0; plane < shape.planes; plane++) factorise(poisson, plane, shifts[plane]);
    return line_transform_create(&poisson->along_x, shape.x.count, shape.x.ends,
                                 poisson->scratch) &&
           (shape.y.ends != ENDS_PERIODIC ||
            line_transform_create(&poisson->along_y, shape.y.count, ENDS_PERIODIC,
                                  poisson->scratch));
}

void fast_poisson_destroy(fast_poisson *poisson) {
    line_transform_destroy(&poisson->along_x);
    line_transform_destroy(&poisson->along_y);
}

/* One thread's share of a stage. */
typedef struct {
    size_t begin, end;
    double *scratch;
} share;

static share share_of(const fast_poisson *poisson, size_t tasks, int part) {
    return (share){tasks * part / poisson->threads, tasks * (part + 1) / poisson->threads,
                   poisson->scratch + part * poisson->scratch_size};
}

/* Rows pair up in the same way on any number of threads. */
static void transform_rows(const fast_poisson *poisson, int part, transform_direction direction,
                           const double *from, double *to) {
    const box_shape *shape = &poisson->shape;
    const size_t rows = (size_t)shape->y.count, pairs = (rows + 1) / 2;
    const share mine = share_of(poisson, pairs * shape->planes, part);
    for (size_t task = mine.begin; task < mine.end; task++) {
        const size_t j = task % pairs * 2;
        const size_t at = task / pairs * shape->plane_stride + j * shape->row_stride;
        line_transform_pair(&poisson->along_x, direction, from + at, to + at,
                            j + 1 < rows ? shape->row_stride : 0, mine.scratch);
    }
}

/* Turns a transformed f into the right-hand side of (-1, 2 + decay, -1). */
static double source_factor(const box_shape *shape) {
    return -shape->y.step * shape->y.step / line_period(shape->x.count, shape->x.ends);
}

static void eliminate(const box_shape *shape, const double *inverses, double *waves, int count) {
    const double factor = source_factor(shape);
    const size_t stride = shape->row_stride, rows = (size_t)shape->y.count;
    for (int i = 0; i < count; i++) waves[i] *= factor * inverses[i];
    for (size_t j = 1; j < rows; j++) {
        double *restrict row = waves + j * stride;
        const double *before = row - stride, *inverse = inverses + j * shape->x.count;
        for (int i = 0; i < count; i++) row[i] = (factor * row[i] + before[i]) * inverse[i];
    }
    for (size_t j = rows - 1; j-- > 0;) {
        double *restrict row = waves + j * stride;
        const double *after = row + stride, *inverse = inverses + j * shape->x.count;
        for (int i = 0; i < count; i++) row[i] += inverse[i] * after[i];
    }
}

static void divide_periodic(const fast_poisson *poisson, const double *inverses, double *wave,
                            double *scratch) {
    const box_shape *shape = &poisson->shape;
    const size_t rows = (size_t)shape->y.count;
    const double factor = source_factor(shape);
    double *column = scratch + line_transform_scratch(shape->y.count);
    for (size_t j = 0; j < rows; j++) column[j] = factor * wave[j * shape->row_stride];
    line_transform_pair(&poisson->along_y, TO_WAVES, column, column, 0, scratch);
    for (size_t j = 0; j < rows; j++) column[j] *= inverses[j * shape->x.count];
    line_transform_pair(&poisson->along_y, FROM_WAVES, column, column, 0, scratch);
    for (size_t j = 0; j < rows; j++) wave[j * shape->row_stride] = column[j];
}

static void solve_along_y(const fast_poisson *poisson, int part, double *u) {
    const box_shape *shape = &poisson->shape;
    const size_t blocks = (size_t)(shape->x.count + WAVES_A_TASK - 1) / WAVES_A_TASK;
    const share mine = share_of(poisson, blocks * shape->planes, part);
    for (size_t task = mine.begin; task < mine.end; task++) {
        const int plane = (int)(task / blocks), first = (int)(task % blocks) * WAVES_A_TASK;
        const int count = MIN(WAVES_A_TASK, shape->x.count - first);
        const double *inverses = inverses_of(poisson, plane, 0) + first;
        double *waves = u + plane * shape->plane_stride + first;
        if (shape->y.ends != ENDS_PERIODIC)
            eliminate(shape, inverses, waves, count);
        else
            for (int i = 0; i < count; i++)
                divide_periodic(poisson, inverses + i, waves + i, mine.scratch);
    }
}

void fast_poisson_solve(const fast_poisson *poisson, const double *f, double *u) {
    const int parts = poisson->threads;
#pragma omp parallel num_threads(parts)
    {
#pragma omp for
        for (int part = 0; part < parts; part++) transform_rows(poisson, part, TO_WAVES, f, u);
#pragma omp for
        for (int part = 0; part < parts; part++) solve_along_y(poisson, part, u);
#pragma omp for nowait
        for (int part = 0; part < parts; part++) transform_rows(poisson, part, FROM_WAVES, u, u);
    }
}
