#include "solvers/krylov.h"

#include <math.h>
#include <string.h>

enum { LEAST_THREADED_SIZE = 1 << 15 };

void krylov_space_create(krylov_space *space, size_t size, int directions, int threads,
                         pool *memory) {
    const int capacity = KRYLOV_FIRST_FREE + 2 * (MAX(directions, 1) + 1);
    *space = (krylov_space){size, size < LEAST_THREADED_SIZE ? 1 : threads, capacity,
                            TAKE(memory, double *, capacity), memory};
}

double *krylov_vector(krylov_space *space, int index) {
    if (!space->vectors[index]) {
        space->vectors[index] = TAKE(space->memory, double, space->size);
        space->memory->failed = false; /* the solver is still whole, and a later call may retry */
    }
    return space->vectors[index];
}

/* y = a x + b y */
static void combine(const krylov_space *space, double a, const double *x, double b, double *y) {
    const size_t size = space->size;
#pragma omp parallel for simd num_threads(space->threads)
    for (size_t n = 0; n < size; n++) y[n] = a * x[n] + b * y[n];
}

static double *start_from_zero(krylov_space *space) {
    double *x = krylov_vector(space, KRYLOV_X);
    return x ? memset(x, 0, sizeof *x * space->size) : NULL;
}

icmg_status krylov_cg(krylov_space *space, const krylov_operator *problem) {
    double *x = start_from_zero(space), *r = krylov_vector(space, KRYLOV_R);
    double *p = krylov_vector(space, KRYLOV_FIRST_FREE);
    double *q = krylov_vector(space, KRYLOV_FIRST_FREE + 1);
    double *z = krylov_vector(space, KRYLOV_FIRST_FREE + 2);
    if (!x || !r || !p || !q || !z) return ICMG_NO_MEMORY;
    void *context = problem->context;
    problem->precondition(context, r, p);
    for (;;) {
        problem->apply(context, p, q);
        const double curvature = problem->dot(context, p, q);
        const double step = problem->dot(context, p, r) / curvature;
        if (!(curvature > 0) || !isfinite(step)) return ICMG_STALLED;
        combine(space, step, p, 1, x);
        combine(space, -step, q, 1, r);
        if (!problem->goes_on(context, r)) return ICMG_OK;
        problem->precondition(context, r, z);
        combine(space, 1, z, -problem->dot(context, z, q) / curvature, p);
    }
}

/* A search direction p, and q = A p. */
typedef struct {
    double *p, *q;
} direction;

static direction direction_at(krylov_space *space, int slot) {
    return (direction){krylov_vector(space, KRYLOV_FIRST_FREE + 2 * slot),
                       krylov_vector(space, KRYLOV_FIRST_FREE + 2 * slot + 1)};
}

icmg_status krylov_gcr(krylov_space *space, const krylov_operator *problem, int kept,
                       bool restart) {
    double *x = start_from_zero(space), *r = krylov_vector(space, KRYLOV_R);
    if (!x || !r) return ICMG_NO_MEMORY;
    void *context = problem->context;
    const int slots = kept + 1;
    double squared_length[KRYLOV_MOST_DIRECTIONS + 1];
    for (int count = 0;; count++) {
        const int slot = count % slots, earlier = restart ? slot : MIN(count, kept);
        const direction new = direction_at(space, slot);
        if (!new.p || !new.q) return ICMG_NO_MEMORY;
        problem->precondition(context, r, new.p);
        problem->apply(context, new.p, new.q);
        for (int age = earlier; age > 0; age--) {
            const int old_slot = (count - age) % slots;
            const direction old = direction_at(space, old_slot);
            const double overlap = problem->dot(context, new.q, old.q) / squared_length[old_slot];
            combine(space, -overlap, old.p, 1, new.p);
            combine(space, -overlap, old.q, 1, new.q);
        }
        squared_length[slot] = problem->dot(context, new.q, new.q);
        const double step = problem->dot(context, r, new.q) / squared_length[slot];
        if (!isfinite(step)) return ICMG_STALLED;
        combine(space, step, new.p, 1, x);
        combine(space, -step, new.q, 1, r);
        if (!problem->goes_on(context, r)) return ICMG_OK;
    }
}
