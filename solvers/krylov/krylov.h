/* Preconditioned Krylov methods on plain vectors. The preconditioner may vary a little from step to
 * step, as a float cycle does. */
#ifndef SOLVERS_KRYLOV_KRYLOV_H
#define SOLVERS_KRYLOV_KRYLOV_H

#include "mg/parallel/communicator.h"

typedef struct {
    void *context;
    icmg_status (*apply)(void *context, const double *x, double *y);
    icmg_status (*precondition)(void *context, const double *r, double *z);
    double (*dot)(void *context, const double *a, const double *b);
    /* The norm by which iterates are compared. It may first clear r of a null vector. */
    double (*measure)(void *context, double *r);
    /* Told of each step; false ends the iteration. */
    bool (*goes_on)(void *context, const double *x, double norm);
    /* dot(a, b[n]) for several n, where sums are dear enough to be batched. May be NULL. */
    void (*dots)(void *context, int count, const double *a, double *const *b, double *results);
} krylov_operator;

typedef struct {
    icmg_method method;
    int directions; /* kept by GCR and Orthomin */
    double step;    /* Richardson's */
    bool max_norm;  /* `measure` is not the norm of `dot` */
} krylov_settings;

/* Vectors, allocated when first used and then kept. */
typedef struct {
    size_t size;
    int threads;
    double **vectors;
    pool *memory;
    communicator *ranks; /* a vector that one cannot have, none has */
} krylov_space;

/* The solution, the residual, the best iterate, and then each method's own. */
enum { KRYLOV_X, KRYLOV_R, KRYLOV_BEST, KRYLOV_FIRST_FREE };
enum { KRYLOV_MOST_DIRECTIONS = 1000 };

void krylov_space_create(krylov_space *space, size_t size, int directions, int threads,
                         pool *memory);

/* NULL if it cannot be allocated. */
double *krylov_vector(krylov_space *space, int index);

/* y = a x + b y; with b = 0, y is not read. */
void krylov_combine(const krylov_space *space, double a, const double *x, double b, double *y);

bool is_krylov_method(icmg_method method);

static inline bool is_conjugate_gradients(icmg_method method) {
    return method == ICMG_METHOD_CG || method == ICMG_METHOD_CG1;
}

krylov_settings krylov_settings_for(icmg_method method, const icmg_options *options);

/* Improves x, whose residual is in r, and leaves the best iterate in x. Returns ICMG_OK when told
 * to end, or else ICMG_BREAKDOWN, ICMG_NO_MEMORY or a callback's status. */
icmg_status krylov_run(krylov_space *space, const krylov_operator *problem,
                       const krylov_settings *settings);

#endif
