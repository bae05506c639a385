#include "studies/flow/anderson.h"

#include <math.h>

/* A difference that orthogonalising shrinks by more than this is mostly round-off. */
static const double LEAST_NEW_SHARE = 1e-7;

bool anderson_create(anderson *store, int n, pool *memory, failure *why) {
    anderson_forget(store);
    for (int m = 0; m <= ANDERSON_DEPTH; m++)
        if (!flow_field_allocate(&store->corrections[m], n, memory, why) ||
            !flow_field_allocate(&store->iterates[m], n, memory, why))
            return false;
    return true;
}

void anderson_forget(anderson *store) { store->count = -1; }

static size_t velocity_size(const flow_field *field) { return 2 * flow_plane_size(field->n); }

static double velocity_product(const flow_field *a, const flow_field *b) {
    const size_t size = velocity_size(a);
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (size_t k = 0; k < size; k++) sum += a->u[k] * b->u[k];
    return sum;
}

static void add_multiple(double *restrict sum, double factor, const double *term, size_t size) {
    for (size_t k = 0; k < size; k++) sum[k] += factor * term[k];
}

/* Turns the last iteration's values into a difference from this one's. False if it adds nothing. */
static bool take_difference(anderson *store, const flow_field *correction, const flow_field *x) {
    const size_t velocities = velocity_size(x), size = flow_field_size(x->n);
    flow_field *change = &store->corrections[store->count], *move = &store->iterates[store->count];
    add_multiple(change->u, -1, correction->u, velocities);
    add_multiple(move->u, -1, x->u, size);
    const double whole = sqrt(velocity_product(change, change));
    for (int m = 0; m < store->count; m++) {
        const double overlap = velocity_product(change, &store->corrections[m]);
        add_multiple(change->u, -overlap, store->corrections[m].u, velocities);
        add_multiple(move->u, -overlap, store->iterates[m].u, size);
    }
    const double length = sqrt(velocity_product(change, change));
    if (!(length > LEAST_NEW_SHARE * whole)) return false;
    const double scale = 1 / length;
    for (size_t k = 0; k < velocities; k++) change->u[k] *= scale;
    for (size_t k = 0; k < size; k++) move->u[k] *= scale;
    return true;
}

void anderson_advance(anderson *store, const flow_field *correction, flow_field *x) {
    const size_t size = flow_field_size(x->n);
    add_multiple(x->u, 1, correction->u, size);
    const bool has_room = store->count >= 0 && store->count < ANDERSON_DEPTH;
    const bool has_grown = has_room && take_difference(store, correction, x);
    store->count = has_grown ? store->count + 1 : 0;
    flow_field_copy(&store->corrections[store->count], correction);
    flow_field_copy(&store->iterates[store->count], x);
    for (int m = 0; m < store->count; m++)
        add_multiple(x->u, -velocity_product(correction, &store->corrections[m]),
                     store->iterates[m].u, size);
}
