/* Where the time goes, by grid and operation. */
#ifndef MG_KERNELS_PROFILE_H
#define MG_KERNELS_PROFILE_H

#include <time.h>

typedef enum {
    OPERATION_RELAX,
    OPERATION_RESTRICT,
    OPERATION_PROLONG,
    OPERATION_COAST_SUMS,
    OPERATION_RESIDUAL,
    OPERATION_UPDATE,
    OPERATION_BORDER,
    OPERATION_EXCHANGE,
    OPERATIONS
} operation;

/* The arrays that a stage sends to or from memory. In one pass each counts once, for the first
 * stage that touches it; the others find it in cache. */
typedef enum {
    READS_U,
    WRITES_U,
    READS_RHS,
    WRITES_RHS,
    READS_STENCIL,
    READS_WEIGHTS,
    TOUCHES_COARSE,
    READS_FIELD,
    WRITES_FIELD,
    READS_FORCING,
    READS_SYSTEM,
    TRAFFIC_KINDS
} traffic;

enum {
    SWEEP_READS = 1 << READS_U | 1 << READS_RHS | 1 << READS_STENCIL,
    TRANSFER_TRAFFIC = 1 << READS_WEIGHTS | 1 << TOUCHES_COARSE
};

typedef struct {
    double bytes_of[TRAFFIC_KINDS];
    double seconds[OPERATIONS], bytes[OPERATIONS];
} grid_profile;

static inline double profile_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
