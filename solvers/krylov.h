/* Preconditioned Krylov methods on plain vectors. The preconditioner may vary from step to step,
 * as a float cycle does. */
#ifndef SOLVERS_KRYLOV_H
#define SOLVERS_KRYLOV_H

#include "mg/support.h"

typedef struct {
    void *context;
    void (*apply)(void *context, const double *x, double *y);
    void (*precondition)(void *context, const double *r, double *z);
    double (*dot)(void *context, const double *a, const double *b);
    /* Told of the residual after each step; false ends the iteration. */
    bool (*goes_on)(void *context, const double *r);
} krylov_operator;

/* Vectors, allocated when first used and then kept. */
typedef struct {
    size_t size;
    int threads, capacity;
    double **vectors;
    pool *memory;
} krylov_space;

/* Vectors 0 and 1 are the solution and the residual. */
enum { KRYLOV_X, KRYLOV_R, KRYLOV_FIRST_FREE };
enum { KRYLOV_MOST_DIRECTIONS = 1000 };

void krylov_space_create(krylov_space *space, size_t size, int directions, int threads,
                         pool *memory);

/* NULL if it cannot be allocated. */
double *krylov_vector(krylov_space *space, int index);

/* Each starts from x = 0 with the right-hand side in r. They return ICMG_OK when told to end,
 * ICMG_STALLED on a breakdown, or ICMG_NO_MEMORY. */
icmg_status krylov_cg(krylov_space *space, const krylov_operator *problem);

/* Minimises the residual over the last `kept` directions and the new one. With `restart` it then
 * drops them all (GCR); without, only the oldest (Orthomin, which for kept = 1 is CR). */
icmg_status krylov_gcr(krylov_space *space, const krylov_operator *problem, int kept, bool restart);

#endif
