/* The Krylov methods on a caller's operator.
 *
 * Scaling the rows by S is the same as measuring S r and, without a preconditioner, taking S as
 * one. So the vectors stay unscaled, and conjugate gradients keep their symmetry.
 */
#include "solvers/solver.h"

#include <stdlib.h>
#include <string.h>

/* Sums go by chunks of a fixed size, so that they do not depend on the threads. */
enum { CHUNK = 4096 };
/* The recurrence is trusted to gain this much; then the true residual is checked. */
static const double DEEPEST_GAIN = 1e-15;

struct icmg_krylov {
    pool memory;
    icmg_operator system;      /* with our own copies of its arrays */
    const double *norm_weight; /* weight * row_scale^2 */
    double null_squares;
    icmg_options options;
    krylov_settings settings;
    krylov_space space;
    double *partial_sums;
    outer_loop loop;

    /* Of the solve in hand. */
    const double *b;
    double reference, target;
    double norm; /* of the true residual last found */
    icmg_status verdict;
};

static double weighted_dot(const icmg_krylov *krylov, const double *weight, const double *a,
                           const double *b) {
    const size_t size = krylov->system.size, chunks = (size + CHUNK - 1) / CHUNK;
#pragma omp parallel for num_threads(krylov->space.threads)
    for (size_t chunk = 0; chunk < chunks; chunk++) {
        const size_t end = MIN(size, (chunk + 1) * CHUNK);
        double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
        for (size_t n = chunk * CHUNK; n < end; n++)
            sum += (weight ? weight[n] * a[n] : a[n]) * b[n];
        krylov->partial_sums[chunk] = sum;
    }
    double total = 0;
    for (size_t chunk = 0; chunk < chunks; chunk++) total += krylov->partial_sums[chunk];
    return total;
}

/* Returns the multiple of the null vector that it takes out. */
static double clear_of_null_vector(const icmg_krylov *krylov, double *vector) {
    const double *null = krylov->system.null_vector;
    if (!null) return 0;
    const double part =
        weighted_dot(krylov, krylov->system.weight, null, vector) / krylov->null_squares;
    krylov_combine(&krylov->space, -part, null, 1, vector);
    return part;
}

static icmg_status call_back(icmg_callback *function, void *context, const double *in,
                             double *out) {
    trap_hold *hold = traps_lend();
    const int failed = function(context, in, out);
    traps_take_back(hold);
    return failed ? ICMG_CALLBACK_FAILED : ICMG_OK;
}

static bool monitor_stops(const icmg_operator *system, int iteration, const double *x,
                          double residual) {
    if (!system->monitor) return false;
    trap_hold *hold = traps_lend();
    const int stops = system->monitor(system->context, iteration, x, residual);
    traps_take_back(hold);
    return stops;
}

static icmg_status apply(void *context, const double *x, double *y) {
    const icmg_operator *system = &((const icmg_krylov *)context)->system;
    return call_back(system->apply, system->context, x, y);
}

static icmg_status precondition(void *context, const double *r, double *z) {
    const icmg_krylov *krylov = context;
    const icmg_operator *system = &krylov->system;
    const double *scale = system->row_scale;
    if (system->precondition) {
        if (call_back(system->precondition, system->context, r, z)) return ICMG_CALLBACK_FAILED;
    } else {
#pragma omp parallel for simd num_threads(krylov->space.threads)
        for (size_t n = 0; n < system->size; n++) z[n] = scale ? scale[n] * r[n] : r[n];
    }
    clear_of_null_vector(krylov, z);
    return ICMG_OK;
}

static double dot(void *context, const double *a, const double *b) {
    const icmg_krylov *krylov = context;
    const bool energy = is_conjugate_gradients(krylov->settings.method);
    return weighted_dot(krylov, energy ? krylov->system.weight : krylov->norm_weight, a, b);
}

static double measure(void *context, double *r) {
    const icmg_krylov *krylov = context;
    const double *scale = krylov->system.row_scale;
    clear_of_null_vector(krylov, r);
    const double length = sqrt(weighted_dot(krylov, krylov->norm_weight, r, r));
    if (!krylov->settings.max_norm || !isfinite(length)) return length;
    double largest = 0;
#pragma omp parallel for simd reduction(max : largest) num_threads(krylov->space.threads)
    for (size_t n = 0; n < krylov->system.size; n++)
        largest = MAX(largest, fabs(scale ? scale[n] * r[n] : r[n]));
    return largest;
}

static bool goes_on(void *context, const double *x, double norm) {
    icmg_krylov *krylov = context;
    const double residual = norm / krylov->reference;
    krylov->verdict = iteration_advance(&krylov->loop, residual);
    if (krylov->verdict) return false;
    const bool stopped = monitor_stops(&krylov->system, krylov->loop.count, x, residual);
    krylov->verdict = stopped ? ICMG_CALLBACK_FAILED : iteration_verdict(&krylov->loop);
    return !krylov->verdict && residual > krylov->target;
}

/* Sets r = b - A x and its norm. */
static icmg_status find_residual(icmg_krylov *krylov) {
    double *const *vectors = krylov->space.vectors;
    const icmg_status status = apply(krylov, vectors[KRYLOV_X], vectors[KRYLOV_R]);
    if (status) return status;
    krylov_combine(&krylov->space, 1, krylov->b, -1, vectors[KRYLOV_R]);
    krylov->norm = measure(krylov, vectors[KRYLOV_R]);
    return ICMG_OK;
}

/* One run of the recurrence, and a check of the true residual. */
static icmg_status step(void *context) {
    icmg_krylov *krylov = context;
    outer_loop *loop = &krylov->loop;
    const krylov_operator problem = {krylov, apply, precondition, dot, measure, goes_on, NULL};
    const double start = krylov->norm;
    krylov->target = MAX(krylov->options.tolerance, DEEPEST_GAIN * start / krylov->reference);
    icmg_status status = krylov_run(&krylov->space, &problem, &krylov->settings);
    const icmg_status checked = find_residual(krylov);
    if (!checked) loop->pace.best = krylov->norm / krylov->reference;
    loop->residual = loop->history[loop->count] = loop->pace.best;
    if (checked) return checked;
    if (!status) status = krylov->verdict;
    if (status && status != ICMG_BREAKDOWN) return status;
    /* A breakdown that follows a gain is cured by starting again. */
    if (krylov->norm < start / 2) return ICMG_OK;
    const bool near_round_off = start < sqrt(DEEPEST_GAIN) * loop->history[0] * krylov->reference;
    return status && !near_round_off ? ICMG_BREAKDOWN : ICMG_STALLED;
}

static icmg_status check_array(const char *name, const double *values, size_t size, bool positive,
                               icmg_error *error) {
    for (size_t n = 0; values && n < size; n++)
        if (!isfinite(values[n]) || (positive && values[n] <= 0))
            return fail(error, ICMG_BAD_INPUT, "%s[%zu] is %g; it must be %sfinite", name, n,
                        values[n], positive ? "positive and " : "");
    return ICMG_OK;
}

static void solve(icmg_krylov *krylov, const double *b, double *x, icmg_report *report) {
    const krylov_space *space = &krylov->space;
    double *iterate_x = space->vectors[KRYLOV_X], *r = space->vectors[KRYLOV_R];
    krylov_combine(space, 1, b, 0, r);
    report->removed_mean = clear_of_null_vector(krylov, r);
    const double rest = measure(krylov, r);
    const bool from_zero = krylov->options.zero_guess || rest == 0;
    krylov_combine(space, !from_zero, from_zero ? b : x, 0, iterate_x);
    clear_of_null_vector(krylov, iterate_x);
    krylov->reference = krylov->settings.max_norm || rest == 0 ? 1 : rest;
    krylov->b = b;
    krylov->norm = NAN;
    /* Only the true residual tells of a stall, so the recurrence has no end of patience. */
    iteration_begin(&krylov->loop, 1, 0);
    icmg_status status = find_residual(krylov);
    goes_on(krylov, iterate_x, krylov->norm);
    if (!status) status = krylov->verdict;
    if (!status) status = iteration_run(&krylov->loop, &(iteration_steps){.step = step}, krylov);
    krylov_combine(space, 1, iterate_x, 0, x);
    iteration_report(&krylov->loop, krylov->settings.method, report);
    if (status) iteration_explain(&krylov->loop, report->method, status, &report->error);
}

icmg_status icmg_krylov_solve_sized(icmg_krylov *krylov, const double *b, double *x,
                                    icmg_report *report, size_t report_size) {
    HOLD_TRAPS(krylov ? krylov->space.threads : 1);
    icmg_report ours = {.residual = NAN};
    if (!krylov || !b || !x)
        fail(&ours.error, ICMG_BAD_INPUT, "%s is NULL", !krylov ? "krylov" : !b ? "b" : "x");
    else if (!check_array("b", b, krylov->system.size, false, &ours.error) &&
             !check_array("x", krylov->options.zero_guess ? NULL : x, krylov->system.size, false,
                          &ours.error))
        solve(krylov, b, x, &ours);
    write_struct(report, report_size, &ours, sizeof ours);
    return ours.error.status;
}

static const double *keep(icmg_krylov *krylov, const double *values) {
    double *copy = values ? TAKE(&krylov->memory, krylov->system.size, double) : NULL;
    return copy ? memcpy(copy, values, sizeof *copy * krylov->system.size) : NULL;
}

static icmg_status build(icmg_krylov *krylov, icmg_error *error) {
    icmg_operator *system = &krylov->system;
    pool *memory = &krylov->memory;
    krylov_space_create(&krylov->space, system->size, krylov->options.restart,
                        krylov->options.threads, memory);
    krylov->loop = iteration_create(&krylov->options, NULL, memory);
    krylov->partial_sums = TAKE(memory, system->size / CHUNK + 1, double);
    krylov->norm_weight = system->weight = keep(krylov, system->weight);
    system->row_scale = keep(krylov, system->row_scale);
    system->null_vector = keep(krylov, system->null_vector);
    double *scaled = (double *)keep(krylov, system->row_scale);
    if (memory->failed || !krylov_vector(&krylov->space, KRYLOV_X) ||
        !krylov_vector(&krylov->space, KRYLOV_R))
        return fail(error, ICMG_NO_MEMORY, "there is not enough memory for size=%zu", system->size);
    for (size_t n = 0; scaled && n < system->size; n++)
        scaled[n] *= scaled[n] * (system->weight ? system->weight[n] : 1);
    if (scaled) krylov->norm_weight = scaled;
    if (!system->null_vector) return ICMG_OK;
    krylov->null_squares =
        weighted_dot(krylov, system->weight, system->null_vector, system->null_vector);
    return krylov->null_squares > 0 ? ICMG_OK
                                    : fail(error, ICMG_BAD_INPUT, "null_vector is all zeros");
}

static icmg_status check_system(const icmg_operator *system, icmg_method method,
                                icmg_error *error) {
    if (!system->size || !system->apply)
        return fail(error, ICMG_BAD_INPUT, "%s", system->size ? "apply is NULL" : "size is 0");
    if (!is_krylov_method(method))
        return fail(error, ICMG_UNSUPPORTED,
                    "%s needs a grid, which a caller's operator lacks; use gcr",
                    icmg_method_name(method));
    icmg_status status = check_array("weight", system->weight, system->size, true, error);
    if (!status) status = check_array("row_scale", system->row_scale, system->size, true, error);
    return status ? status
                  : check_array("null_vector", system->null_vector, system->size, false, error);
}

icmg_status icmg_krylov_create_sized(const icmg_operator *system, size_t system_size,
                                     const icmg_options *options, size_t options_size,
                                     icmg_krylov **krylov, icmg_error *error) {
    HOLD_TRAPS(options_threads(options, options_size));
    if (error) *error = (icmg_error){0};
    if (krylov) *krylov = NULL;
    if (!system || !krylov)
        return fail(error, ICMG_BAD_INPUT, "%s is NULL", system ? "krylov" : "system");
    icmg_krylov *created = calloc(1, sizeof *created);
    if (!created) return fail(error, ICMG_NO_MEMORY, "there is no memory for a solver");
    icmg_options *ours = &created->options;
    icmg_status status =
        read_struct(&created->system, sizeof *system, system, system_size, "system", error);
    if (!status) status = read_struct(ours, sizeof *ours, options, options_size, "options", error);
    if (!status) status = options_complete(ours, error);
    created->settings = krylov_settings_for(ours->method ? ours->method : ICMG_METHOD_GCR, ours);
    if (!status) status = check_system(&created->system, created->settings.method, error);
    if (!status) status = build(created, error);
    if (status)
        icmg_krylov_destroy(created);
    else
        *krylov = created;
    return status;
}

void icmg_krylov_destroy(icmg_krylov *krylov) {
    if (!krylov) return;
    pool_free(&krylov->memory);
    free(krylov);
}
