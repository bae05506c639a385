/* What every file of the library uses: errors, memory and small arithmetic. */
#ifndef MG_SUPPORT_SUPPORT_H
#define MG_SUPPORT_SUPPORT_H

#include "icmg.h"
#include "mg/support/pool.h"
#include "mg/support/traps.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define COUNT_OF(array) (sizeof(array) / sizeof(__typeof__(*(array))))
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* Calls an inline function whose last argument is nz. One level gets a copy without its loops. */
#define WITH_LEVELS(nz, function, ...)                                                             \
    ((nz) == 1 ? function(__VA_ARGS__, 1) : function(__VA_ARGS__, nz))

/* Records the message, if `error` is given, and returns `status`. */
icmg_status fail(icmg_error *error, icmg_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Scaling by this brings the value near 1 and changes no digit. */
static inline double power_of_two_inverse(double value) {
    return value > 0 && isfinite(value) ? ldexp(1, -MAX(ilogb(value), -1000)) : 1;
}

static inline int round_up(int value, int multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

#endif
