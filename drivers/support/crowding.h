/* Sets the threads aside while other jobs leave them no cores, and tries them again now and then.
 * Threads that share a core wait for each other at every barrier, and are slower than one alone. */
#ifndef DRIVERS_SUPPORT_CROWDING_H
#define DRIVERS_SUPPORT_CROWDING_H

#include <stdbool.h>

/* Zeroed, it does nothing. */
typedef struct {
    int active_levels; /* OpenMP's limit, to return to */
    bool is_serial;
    double started_wall, started_cpu; /* of the step in hand */
    struct {
        double wall, cpu;
        int steps;
    } window;
    double threaded_step, serial_step; /* seconds, in the last window of each kind */
    double rest;                       /* how long the threads were last set aside for */
    double next_change; /* seconds of stepping until they are tried again, or may be set aside */
} crowding;

crowding crowding_watch(void);

/* Round each of many like steps, whose results must not depend on the threads. */
void crowding_begin_step(crowding *watch);
void crowding_end_step(crowding *watch);

#endif
