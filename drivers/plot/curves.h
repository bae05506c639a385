/* Convergence curves, as a picture. */
#ifndef DRIVERS_PLOT_CURVES_H
#define DRIVERS_PLOT_CURVES_H

#include <stddef.h>

#include "plot/picture.h"

typedef struct {
    const char *label;
    const double *values; /* the relative residual at the start and after each iteration */
    size_t count;
} plot_curve;

/* Call plot_probe before the work. Values that are not positive and finite leave gaps. */
bool plot_convergence(const char *path, const char *title, const plot_curve *curves, size_t count,
                      failure *why);

#endif
