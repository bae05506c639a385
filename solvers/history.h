/* The residuals of a solve, one for each iteration and one before. */
#ifndef SOLVERS_HISTORY_H
#define SOLVERS_HISTORY_H

#include "mg/support/support.h"

#include <string.h>

typedef struct {
    double *residuals;
    int count, capacity;
} history;

static inline history history_allocate(pool *memory) {
    enum { FIRST_CAPACITY = 128 };
    return (history){TAKE(memory, FIRST_CAPACITY, double), 0, FIRST_CAPACITY};
}

/* False if there is no memory for it. */
static inline bool history_add(history *past, double residual, pool *memory) {
    if (past->count == past->capacity) {
        double *longer = TAKE(memory, 2 * (size_t)past->capacity, double);
        memory->failed = false;
        if (!longer) return false;
        memcpy(longer, past->residuals, sizeof *longer * (size_t)past->count);
        *past = (history){longer, past->count, 2 * past->capacity};
    }
    past->residuals[past->count++] = residual;
    return true;
}

/* Says why a solve fell short, and what to try. */
icmg_status explain_shortfall(icmg_status status, icmg_method method, const history *past,
                              double tolerance, icmg_error *error);

#endif
