/* Errors and memory. */
#ifndef MG_SUPPORT_H
#define MG_SUPPORT_H

#include "icmg.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* Records the message, if `error` is given, and returns `status`. */
icmg_status fail(icmg_error *error, icmg_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Allocations that are freed together. `failed` stays set, so one test covers many requests. */
typedef struct {
    struct pool_block *blocks;
    size_t bytes;
    unsigned large_blocks;
    bool failed;
} pool;

/* Zeroed and aligned to a cache line; NULL if count * size cannot be had. */
void *pool_take(pool *memory, size_t count, size_t size);
void pool_free(pool *memory);

/* Frees `scratch`, hands its failure on to `owner`, and tells whether all went well. */
bool pool_close(pool *scratch, pool *owner);

#define TAKE(memory, type, count) ((type *)pool_take(memory, count, sizeof(type)))

/* Scaling by this brings the value near 1 and changes no digit. */
static inline double power_of_two_inverse(double value) {
    return value > 0 && isfinite(value) ? ldexp(1, -MAX(ilogb(value), -1000)) : 1;
}

static inline int round_up(int value, int multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

#endif
