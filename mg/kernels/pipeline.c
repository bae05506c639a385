#include "mg/kernels/pipeline.h"

#include <limits.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

typedef struct {
    const pipeline *queue;
    const stage *stages;
    int count, bands;
    int lag[MOST_STAGES];
} pass;

worker *workers_create(int threads, size_t line_bytes, size_t row_bytes, int nz, pool *memory) {
    worker *workers = TAKE(memory, threads, worker);
    for (int t = 0; workers && t < threads; t++) {
        workers[t].lines = pool_take(memory, line_bytes, 1);
        workers[t].rows = pool_take(memory, row_bytes, 1);
        workers[t].column = TAKE(memory, 4 * ((size_t)nz + 1), double);
    }
    return workers;
}

/* Corrections decay through the subnormal range, where arithmetic is slow. */
static unsigned flush_subnormals(void) {
#ifdef __SSE2__
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
    return mode;
#else
    return 0;
#endif
}

static void restore_subnormals(unsigned mode) {
#ifdef __SSE2__
    _mm_setcsr(mode);
#else
    (void)mode;
#endif
}

/* A stage waits for the rows that it reads, and for the readers of the row that it writes. */
static void find_lags(pass *plan) {
    for (int s = 0; s < plan->count; s++) {
        const stage *later = &plan->stages[s];
        plan->lag[s] = 0;
        for (int t = 0; t < s; t++) {
            const stage *earlier = &plan->stages[t];
            const int to_read = earlier->read_only ? 0 : later->reach;
            const int to_write = later->read_only ? 0 : earlier->reach;
            plan->lag[s] = MAX(plan->lag[s], plan->lag[t] + MAX(to_read, to_write));
        }
    }
}

/* Two seams must not touch each other's rows. */
static int least_band_height(const pass *plan) {
    int widest = 0;
    for (int s = 0; s < plan->count; s++)
        if (plan->lag[s]) widest = MAX(widest, plan->lag[s] + plan->stages[s].reach);
    return 2 * widest + 1;
}

static int band_start(const pass *plan, int band) {
    const pipeline *queue = plan->queue;
    if (band == plan->bands) return queue->rows;
    const int height = least_band_height(plan);
    const size_t whole = queue->work_below[queue->rows];
    int row = 0;
    for (int b = 1; b <= band; b++) {
        const int last = queue->rows - (plan->bands - b) * height;
        row += height;
        while (row < last && queue->work_below[row] < whole / plan->bands * b) row++;
    }
    return row;
}

static void run_row(const pass *plan, int s, int row, worker *scratch) {
    const stage *step = &plan->stages[s];
    const double start = pipeline_clock(plan->queue);
    step->run(step, row, scratch);
    if (plan->queue->profile) scratch->seconds[step->kind] += profile_clock() - start;
}

/* A trapezoid: each stage stays its lag away from the seams. */
static void run_band(const pass *plan, int band) {
    const bool cyclic = plan->queue->cyclic;
    const int first = band_start(plan, band), end = band_start(plan, band + 1);
    const bool seam_below = cyclic || band > 0, seam_above = cyclic || band + 1 < plan->bands;
    worker *scratch = &plan->queue->workers[band];
    const unsigned mode = flush_subnormals();
    scratch->held_row = INT_MIN;
    scratch->holds_column = false;
    for (int front = first; front < end + plan->lag[plan->count - 1]; front++)
        for (int s = 0; s < plan->count; s++) {
            const int lag = plan->lag[s], row = front - lag;
            if (row >= first + seam_below * lag && row < end - seam_above * lag)
                run_row(plan, s, row, scratch);
        }
    restore_subnormals(mode);
}

/* The wedge that two trapezoids leave between them. */
static void run_seam(const pass *plan, int band) {
    const int rows = plan->queue->rows, seam = band_start(plan, band + 1);
    if (seam == rows && !plan->queue->cyclic) return;
    const unsigned mode = flush_subnormals();
    for (int s = 0; s < plan->count; s++)
        for (int row = seam - plan->lag[s]; row < seam + plan->lag[s]; row++)
            run_row(plan, s, row % rows, &plan->queue->workers[band]);
    restore_subnormals(mode);
}

static void run_stages(const pipeline *queue, const stage *stages, int count) {
    pass plan = {.queue = queue, .stages = stages, .count = count};
    find_lags(&plan);
    const int most_bands = queue->rows / least_band_height(&plan);
    if (most_bands == 0 && queue->cyclic) {
        for (int s = 0; s < count; s++) run_stages(queue, &stages[s], 1);
        return;
    }
    plan.bands = MAX(1, MIN(queue->threads, most_bands));
    if (plan.bands == 1) {
        run_band(&plan, 0);
        run_seam(&plan, 0);
        return;
    }
#pragma omp parallel num_threads(queue->threads)
    {
#pragma omp for schedule(static, 1)
        for (int band = 0; band < plan.bands; band++) run_band(&plan, band);
#pragma omp for schedule(static, 1) nowait
        for (int band = 0; band < plan.bands; band++) run_seam(&plan, band);
    }
}

/* Shares a pass's wall time among its operations, as the threads' own times are shared. */
static void charge_pass(const pipeline *queue, double wall_seconds) {
    grid_profile *profile = queue->profile;
    double busy = 0;
    for (int t = 0; t < queue->threads; t++)
        for (int kind = 0; kind < OPERATIONS; kind++) busy += queue->workers[t].seconds[kind];
    for (int t = 0; t < queue->threads && busy > 0; t++)
        for (int kind = 0; kind < OPERATIONS; kind++) {
            profile->seconds[kind] += wall_seconds * queue->workers[t].seconds[kind] / busy;
            queue->workers[t].seconds[kind] = 0;
        }
    unsigned cached = 0;
    for (const stage *step = queue->stages; step < queue->stages + queue->count; step++) {
        for (int kind = 0; kind < TRAFFIC_KINDS; kind++)
            if ((step->traffic & ~cached) >> kind & 1)
                profile->bytes[step->kind] += profile->bytes_of[kind];
        cached |= step->traffic;
        if (cached & 1 << WRITES_U) cached |= 1 << READS_U;
        if (cached & 1 << WRITES_RHS) cached |= 1 << READS_RHS;
        if (cached & 1 << WRITES_FIELD) cached |= 1 << READS_FIELD;
    }
}

void pipeline_run(pipeline *queue) {
    if (queue->count && queue->rows) {
        const double start = pipeline_clock(queue);
        run_stages(queue, queue->stages, queue->count);
        if (queue->profile) charge_pass(queue, profile_clock() - start);
    }
    queue->count = 0;
}

void pipeline_add(pipeline *queue, stage next) {
    if (queue->count == MOST_STAGES) pipeline_run(queue);
    queue->stages[queue->count++] = next;
}
