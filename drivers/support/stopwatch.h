#ifndef DRIVERS_SUPPORT_STOPWATCH_H
#define DRIVERS_SUPPORT_STOPWATCH_H

#include <time.h>

/* Wall-clock seconds since an arbitrary moment. */
static inline double stopwatch_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
