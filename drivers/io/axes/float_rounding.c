#include "io/axes/float_rounding.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double short_decimal(double value) {
    char text[32];
    snprintf(text, sizeof text, "%.*g", FLT_DIG, value);
    return strtod(text, NULL);
}

void restore_decimals(double *nodes, size_t count) {
    for (size_t n = 0; n < count; n++)
        if ((float)short_decimal(nodes[n]) != (float)nodes[n]) return;
    for (size_t n = 0; n < count; n++) nodes[n] = short_decimal(nodes[n]);
}

void restore_even_steps(double *nodes, size_t count) {
    if (count < 3) return;
    const double length = (double)count, middle = (length - 1) / 2;
    double sum = 0, moment = 0, largest = 0;
    for (size_t n = 0; n < count; n++) {
        sum += nodes[n];
        moment += ((double)n - middle) * (nodes[n] - nodes[0]);
        largest = fmax(largest, fabs(nodes[n]));
    }
    const double mean = sum / length, step = 12 * moment / (length * (length * length - 1));
    /* Twice the spacing of floats, since start + n * step is often worked out in floats. */
    const double rounding = fmin(2 * FLT_EPSILON * largest, fabs(step) / 8);
    for (size_t n = 0; n < count; n++)
        if (fabs(mean + ((double)n - middle) * step - nodes[n]) > rounding) return;
    /* A whole end is exact, and a pole must not move beyond 90 degrees. */
    const double first = nodes[0] == round(nodes[0]) ? nodes[0] : mean - middle * step;
    const double end = nodes[count - 1], last = end == round(end) ? end : mean + middle * step;
    for (size_t n = 0; n + 1 < count; n++)
        nodes[n] = first + (last - first) * (double)n / (length - 1);
    nodes[count - 1] = last;
}
