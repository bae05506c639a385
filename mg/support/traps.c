#include "mg/support/traps.h"

#include <stddef.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif
#ifdef _OPENMP
#include <omp.h>
#endif

/* NULL whenever the host's code runs, so no state outlives a call. */
static _Thread_local trap_hold *innermost;

#ifdef _OPENMP
static bool thread_traps(void) {
#if defined(__SSE2__)
    return (~_mm_getcsr() & _MM_MASK_MASK) != 0;
#elif defined(__GLIBC__)
    int fegetexcept(void);
    return fegetexcept() > 0;
#else
    return false;
#endif
}

/* OpenMP's threads outlive a call, and keep the traps of the thread that started them. Any that
 * start here inherit the host's, as they would have. A host without traps pays for no team. */
static void hold_team(trap_hold *hold) {
    if (hold->threads <= 0) hold->threads = omp_get_max_threads();
    if (hold->threads > MOST_THREADS) hold->threads = MOST_THREADS;
    hold->host_traps = hold->threads > 1 && thread_traps();
    if (!hold->host_traps) return;
    for (int n = 0; n < hold->threads; n++) hold->thread_traps[n] = true;
#pragma omp parallel num_threads(hold->threads)
    if (omp_get_thread_num() > 0) {
        hold->thread_traps[omp_get_thread_num()] = thread_traps();
        feholdexcept(&(fenv_t){0});
    }
}

static void release_team(const trap_hold *hold) {
    if (!hold->host_traps) return;
#pragma omp parallel num_threads(hold->threads)
    if (omp_get_thread_num() > 0 && hold->thread_traps[omp_get_thread_num()]) fesetenv(&hold->host);
}
#else
static void hold_team(trap_hold *hold) { (void)hold; }

static void release_team(const trap_hold *hold) { (void)hold; }
#endif

void traps_hold(trap_hold *hold, int threads) {
    hold->threads = threads;
    traps_take_back(hold);
}

void traps_take_back(trap_hold *hold) {
    hold_team(hold);
    feholdexcept(&hold->host);
    hold->outer = innermost;
    innermost = hold;
}

void traps_release(trap_hold *hold) {
    release_team(hold);
    fesetenv(&hold->host);
    innermost = hold->outer;
}

trap_hold *traps_lend(void) {
    trap_hold *hold = innermost;
    traps_release(hold);
    return hold;
}
