/* The library computes with floating-point traps off: it finds bad input by its NaNs and overflows,
 * and vector lanes pass over land. The host gets its environment back, flags included. */
#ifndef MG_SUPPORT_TRAPS_H
#define MG_SUPPORT_TRAPS_H

#include <fenv.h>
#include <stdbool.h>

enum { MOST_THREADS = 4096 };

typedef struct trap_hold {
    struct trap_hold *outer; /* of the public call that made this one, if any */
    fenv_t host;
    int threads;
    bool host_traps;
    bool thread_traps[MOST_THREADS]; /* set only if the host traps */
} trap_hold;

/* For the calling thread and its OpenMP team of this size, or of the default size for 0. */
void traps_hold(trap_hold *hold, int threads);
void traps_release(trap_hold *hold);

/* Opens each public call that computes, and lasts until it returns. */
#define HOLD_TRAPS(threads)                                                                        \
    trap_hold held_traps __attribute__((cleanup(traps_release)));                                  \
    traps_hold(&held_traps, threads)

/* These two enclose a callback, which then runs in the host's environment. */
trap_hold *traps_lend(void);
void traps_take_back(trap_hold *hold);

#endif
