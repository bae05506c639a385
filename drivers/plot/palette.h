/* The colours of a map's values. */
#ifndef DRIVERS_PLOT_PALETTE_H
#define DRIVERS_PLOT_PALETTE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "plot/scale.h"

typedef uint32_t colour; /* 0xRRGGBB */

typedef struct {
    scale range;
    bool is_diverging; /* blue below zero and red above; otherwise dark to light */
    bool is_empty;     /* there were no finite values */
} palette;

palette palette_between(double low, double high);

/* Spans the finite values, and is symmetric if it diverges. */
palette palette_fitting(const double *values, size_t count);

/* Values beyond the range take the colour of its end. */
colour palette_colour(const palette *colours, double value);

#endif
