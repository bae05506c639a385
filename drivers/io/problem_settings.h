/* What a problem file leaves to the command line. A zeroed field means its default. */
#ifndef DRIVERS_IO_PROBLEM_SETTINGS_H
#define DRIVERS_IO_PROBLEM_SETTINGS_H

#include <icmg.h>

typedef struct {
    icmg_walls walls;
    int periodic;
    const char *rhs_name; /* default "f" */
    const char *n2_name;  /* if set, g = f0^2 / N^2 */
    double f0;            /* default: from latitude */
} problem_settings;

#endif
