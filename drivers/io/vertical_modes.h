/* A solver's vertical modes and their deformation radii. */
#ifndef DRIVERS_IO_VERTICAL_MODES_H
#define DRIVERS_IO_VERTICAL_MODES_H

#include <stddef.h>

/* Zeroed if they were not asked for. */
typedef struct {
    size_t count;
    double *radii;  /* [count], largest first */
    double *shapes; /* [count][count]: mode, then level */
} vertical_modes;

#endif
