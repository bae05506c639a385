#include "support/crowding.h"

#include <math.h>

#include "support/stopwatch.h"

#ifdef _OPENMP
#include <omp.h>
#else
static int omp_get_max_active_levels(void) { return 0; }
static void omp_set_max_active_levels(int levels) { (void)levels; }
#endif

/* In seconds: several of the scheduler's ticks. */
static const double WINDOW = 0.02;
/* Threads that get fewer cores than this, all together, may be slower than one. */
static const double LEAST_CORES = 1.5;
/* In windows. A rest grows by the first of these while the crowd stays. */
static const double FIRST_REST = 4, LONGEST_REST = 100;

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

crowding crowding_watch(void) { return (crowding){.active_levels = omp_get_max_active_levels()}; }

static void set_serial(crowding *watch, bool is_serial, double for_seconds) {
    watch->is_serial = is_serial;
    watch->next_change = for_seconds;
    omp_set_max_active_levels(is_serial ? 0 : watch->active_levels);
}

static void judge_window(crowding *watch) {
    const double wall = watch->window.wall, step = wall / watch->window.steps;
    watch->next_change -= wall;
    if (watch->is_serial) {
        watch->serial_step = step;
        const bool threads_were_faster = watch->threaded_step < step;
        if (threads_were_faster || watch->next_change <= 0)
            set_serial(watch, false, threads_were_faster ? LONGEST_REST * wall : 0);
    } else if (watch->window.cpu >= LEAST_CORES * wall) {
        watch->rest = 0;
    } else if (watch->next_change <= 0 || step > watch->serial_step) {
        watch->threaded_step = step;
        watch->rest = fmin(FIRST_REST * fmax(watch->rest, wall), LONGEST_REST * wall);
        set_serial(watch, true, watch->rest);
    }
}

void crowding_begin_step(crowding *watch) {
    if (!watch->active_levels) return;
    watch->started_wall = stopwatch_seconds();
    watch->started_cpu = cpu_seconds();
}

void crowding_end_step(crowding *watch) {
    if (!watch->active_levels) return;
    watch->window.wall += stopwatch_seconds() - watch->started_wall;
    watch->window.cpu += cpu_seconds() - watch->started_cpu;
    watch->window.steps++;
    if (watch->window.wall < WINDOW) return;
    judge_window(watch);
    watch->window.wall = watch->window.cpu = 0;
    watch->window.steps = 0;
}
