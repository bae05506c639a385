#include "solvers/krylov/krylov.h"

#include <math.h>

enum { LEAST_THREADED_SIZE = 1 << 15 };
enum { GCR_DIRECTIONS = 10, ORTHOMIN_DIRECTIONS = 2 };
/* Orthogonalising all at once is repeated if it leaves less than this of a squared length.
 * Otherwise its rounding builds up, and GCR stands still until its next restart. */
static const double LEAST_REMAINDER = 1e-4;

void krylov_space_create(krylov_space *space, size_t size, int directions, int threads,
                         pool *memory) {
    const int capacity = KRYLOV_FIRST_FREE + 2 * (MAX(directions, GCR_DIRECTIONS) + 1);
    *space = (krylov_space){size, size < LEAST_THREADED_SIZE ? 1 : threads,
                            TAKE(memory, capacity, double *), memory, NULL};
}

double *krylov_vector(krylov_space *space, int index) {
    if (!space->vectors[index]) {
        space->vectors[index] = TAKE(space->memory, space->size, double);
        space->memory->failed = false; /* the solver is still whole, and a later call may retry */
        if (!comm_all(space->ranks, space->vectors[index])) space->vectors[index] = NULL;
    }
    return space->vectors[index];
}

void krylov_combine(const krylov_space *space, double a, const double *x, double b, double *y) {
    const size_t size = space->size;
    if (b == 0) {
#pragma omp parallel for simd num_threads(space->threads)
        for (size_t n = 0; n < size; n++) y[n] = a * x[n];
        return;
    }
#pragma omp parallel for simd num_threads(space->threads)
    for (size_t n = 0; n < size; n++) y[n] = a * x[n] + b * y[n];
}

/* One run of a method. Its helpers return false to end the run, with the reason in `status`. */
typedef struct {
    krylov_space *space;
    const krylov_operator *problem;
    const krylov_settings *settings;
    double *x, *r;
    double *best; /* NULL for a method whose residual never rises */
    double best_norm, norm;
    icmg_status status;
} run;

static bool take_vectors(run *on, int first, int count, double **vectors) {
    for (int n = 0; n < count && !on->status; n++) {
        vectors[n] = krylov_vector(on->space, KRYLOV_FIRST_FREE + first + n);
        if (!vectors[n]) on->status = ICMG_NO_MEMORY;
    }
    return !on->status;
}

static double dot(const run *on, const double *a, const double *b) {
    return on->problem->dot(on->problem->context, a, b);
}

static void dots(const run *on, int count, const double *a, double *const *b, double *results) {
    if (on->problem->dots) {
        on->problem->dots(on->problem->context, count, a, b, results);
        return;
    }
    for (int n = 0; n < count; n++) results[n] = dot(on, a, b[n]);
}

static bool precondition(run *on, const double *r, double *z) {
    return !(on->status = on->problem->precondition(on->problem->context, r, z));
}

static bool apply(run *on, const double *z, double *q) {
    return !(on->status = on->problem->apply(on->problem->context, z, q));
}

static bool sound(run *on, double coefficient) {
    if (!isfinite(coefficient)) on->status = ICMG_BREAKDOWN;
    return !on->status;
}

/* x += step p, where q = A p. */
static void move(run *on, double step, const double *p, const double *q) {
    krylov_combine(on->space, step, p, 1, on->x);
    krylov_combine(on->space, -step, q, 1, on->r);
}

static bool finish_step(run *on) {
    on->norm = on->problem->measure(on->problem->context, on->r);
    if (on->best && on->norm < on->best_norm) {
        on->best_norm = on->norm;
        krylov_combine(on->space, 1, on->x, 0, on->best);
    }
    return on->problem->goes_on(on->problem->context, on->x, on->norm);
}

static void richardson(run *on) {
    double *own[2] = {0};
    if (!take_vectors(on, 0, 2, own)) return;
    while (precondition(on, on->r, own[0]) && apply(on, own[0], own[1])) {
        move(on, on->settings->step, own[0], own[1]);
        if (!finish_step(on)) return;
    }
}

/* Smolarkiewicz and Margolin's (10), with each direction made conjugate to the last one. */
static void conjugate_gradients(run *on) {
    double *own[3] = {0}, last_curvature = 0;
    if (!take_vectors(on, 0, 3, own)) return;
    double *p = own[0], *q = own[1], *z = own[2];
    if (!precondition(on, on->r, p)) return;
    while (apply(on, p, q)) {
        double with_p[2];
        dots(on, 2, p, (double *[]){q, on->r}, with_p);
        const double curvature = with_p[0], step = with_p[1] / curvature;
        const bool indefinite = last_curvature != 0 && (curvature > 0) != (last_curvature > 0);
        if (!sound(on, indefinite ? NAN : step)) return;
        last_curvature = curvature;
        move(on, step, p, q);
        if (!finish_step(on) || !precondition(on, on->r, z)) return;
        krylov_combine(on->space, 1, z, -dot(on, z, q) / curvature, p);
    }
}

/* Their (5) and (6), as a step dx = momentum dx + gain z, with dq = A dx. Conjugate gradients take
 * the two from their (9); conjugate residuals minimise the next residual, their (15). */
static void three_terms(run *on) {
    double *own[5] = {0}, last_product = 0;
    if (!take_vectors(on, 0, 5, own)) return;
    double *dx = own[0], *dq = own[1], *q = own[2], *z = own[3], *last_z = own[4];
    for (bool first = true; precondition(on, on->r, z) && apply(on, z, q); first = false) {
        double momentum = 0, gain = 0;
        if (on->settings->method == ICMG_METHOD_CG1) {
            const double product = dot(on, on->r, z), beta = product / dot(on, z, q);
            const double gamma =
                first ? 1 : last_product / (last_product + beta * dot(on, last_z, q));
            momentum = gamma - 1, gain = gamma * beta, last_product = product;
        } else {
            const double qq = dot(on, q, q), qr = dot(on, q, on->r);
            const double qd = first ? 0 : dot(on, q, dq);
            if (!first)
                momentum = (dot(on, dq, on->r) - qd * qr / qq) / (dot(on, dq, dq) - qd * qd / qq);
            gain = (qr - momentum * qd) / qq;
        }
        if (!sound(on, momentum + gain)) return;
        krylov_combine(on->space, gain, z, momentum, dx);
        krylov_combine(on->space, gain, q, momentum, dq);
        move(on, 1, dx, dq);
        if (!finish_step(on)) return;
        double *const spare = last_z;
        last_z = z, z = spare;
    }
}

/* Makes A z orthogonal to that of the last `ages` directions: one by one, which is the more
 * accurate, or where sums are dear, all at once. Returns the squared length that it took away. */
static double orthogonalise(run *on, double *const new[2], int count, int ages,
                            const double *squared_length) {
    const int slots = on->settings->directions + 1;
    double *const *kept = on->space->vectors + KRYLOV_FIRST_FREE;
    double *images[KRYLOV_MOST_DIRECTIONS], overlaps[KRYLOV_MOST_DIRECTIONS], removed = 0;
    for (int n = 0; n < ages; n++) images[n] = kept[2 * ((count - ages + n) % slots) + 1];
    if (on->problem->dots) dots(on, ages, new[1], images, overlaps);
    for (int n = 0; n < ages; n++) {
        const int slot = (count - ages + n) % slots;
        const double overlap = on->problem->dots ? overlaps[n] : dot(on, new[1], images[n]);
        for (int part = 0; part < 2; part++)
            krylov_combine(on->space, -overlap / squared_length[slot], kept[2 * slot + part], 1,
                           new[part]);
        removed += overlap * overlap / squared_length[slot];
    }
    return removed;
}

/* Minimises the residual over the new direction and those kept. GCR drops them all when it has
 * enough; Orthomin, which with one direction is CR, drops the oldest. */
static void minimal_residuals(run *on) {
    const int kept = on->settings->directions, slots = kept + 1;
    double squared_length[KRYLOV_MOST_DIRECTIONS + 1] = {0};
    for (int count = 0;; count++) {
        const int slot = count % slots;
        double *new[2] = {0}, with_new[2];
        if (!take_vectors(on, 2 * slot, 2, new) || !precondition(on, on->r, new[0]) ||
            !apply(on, new[0], new[1]))
            return;
        const int ages = on->settings->method == ICMG_METHOD_GCR ? slot : MIN(count, kept);
        for (int pass = 0; pass < 2; pass++) {
            const double removed = orthogonalise(on, new, count, ages, squared_length);
            dots(on, 2, new[1], (double *[]){new[1], on->r}, with_new);
            if (!on->problem->dots || with_new[0] >= LEAST_REMAINDER * removed) break;
        }
        squared_length[slot] = with_new[0];
        const double step = with_new[1] / squared_length[slot];
        if (!sound(on, step)) return;
        move(on, step, new[0], new[1]);
        if (!finish_step(on)) return;
    }
}

/* Van der Vorst's method, preconditioned from the right. A step applies both operators twice. */
static void bicgstab(run *on) {
    double *own[5] = {0};
    if (!take_vectors(on, 0, 5, own)) return;
    double *shadow = own[0], *p = own[1], *v = own[2], *z = own[3], *t = own[4];
    krylov_combine(on->space, 1, on->r, 0, shadow);
    krylov_combine(on->space, 1, on->r, 0, p);
    double product = dot(on, shadow, on->r);
    while (precondition(on, p, z) && apply(on, z, v)) {
        const double alpha = product / dot(on, shadow, v);
        if (!sound(on, alpha)) return;
        move(on, alpha, z, v);
        if (!precondition(on, on->r, z) || !apply(on, z, t)) return;
        const double length = dot(on, t, t), omega = length > 0 ? dot(on, t, on->r) / length : 0;
        move(on, omega, z, t);
        if (!finish_step(on)) return;
        const double next = dot(on, shadow, on->r), beta = next / product * (alpha / omega);
        if (!sound(on, beta)) return;
        product = next;
        krylov_combine(on->space, -omega, v, 1, p);
        krylov_combine(on->space, 1, on->r, beta, p);
    }
}

static const struct {
    void (*iterate)(run *on);
    bool never_rises;
} methods[] = {[ICMG_METHOD_CG] = {conjugate_gradients, false},
               [ICMG_METHOD_CG1] = {three_terms, false},
               [ICMG_METHOD_CR] = {minimal_residuals, true},
               [ICMG_METHOD_CR1] = {three_terms, true},
               [ICMG_METHOD_GCR] = {minimal_residuals, true},
               [ICMG_METHOD_ORTHOMIN] = {minimal_residuals, true},
               [ICMG_METHOD_RICHARDSON] = {richardson, false},
               [ICMG_METHOD_BICGSTAB] = {bicgstab, false}};

bool is_krylov_method(icmg_method method) {
    return (size_t)method < COUNT_OF(methods) && methods[method].iterate;
}

krylov_settings krylov_settings_for(icmg_method method, const icmg_options *options) {
    const int usual = method == ICMG_METHOD_GCR ? GCR_DIRECTIONS : ORTHOMIN_DIRECTIONS;
    return (krylov_settings){method,
                             method == ICMG_METHOD_CR ? 1
                             : options->restart       ? options->restart
                                                      : usual,
                             options->step != 0 ? options->step : 1, options->max_norm};
}

icmg_status krylov_run(krylov_space *space, const krylov_operator *problem,
                       const krylov_settings *settings) {
    run on = {space, problem, settings, space->vectors[KRYLOV_X], space->vectors[KRYLOV_R], NULL,
              0,     0,       ICMG_OK};
    if (settings->max_norm || !methods[settings->method].never_rises) {
        on.best = krylov_vector(space, KRYLOV_BEST);
        if (!on.best) return ICMG_NO_MEMORY;
        on.best_norm = problem->measure(problem->context, on.r);
        krylov_combine(space, 1, on.x, 0, on.best);
    }
    methods[settings->method].iterate(&on);
    if (on.best && (on.status || on.norm != on.best_norm))
        krylov_combine(space, 1, on.best, 0, on.x);
    return on.status;
}
