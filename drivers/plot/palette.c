#include "plot/palette.h"

#include <math.h>

enum { STOPS = 9 };

/* Viridis (Smith and van der Walt), and ColorBrewer's RdBu (Brewer). */
static const colour sequential[STOPS] = {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                                         0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};
static const colour diverging[STOPS] = {0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7,
                                        0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b};

/* A field that barely crosses zero, like the sea's temperature in Celsius, would waste half of a
 * diverging palette. */
static const double LEAST_SHARE_OF_A_SIGN = 0.1;

palette palette_between(double low, double high) {
    const bool is_signed =
        low < 0 && high > 0 && fmin(-low, high) >= LEAST_SHARE_OF_A_SIGN * fmax(-low, high);
    return (palette){scale_around(SCALE_LINEAR, low, high), is_signed, .is_empty = low > high};
}

palette palette_fitting(const double *values, size_t count) {
    double least = INFINITY, most = -INFINITY;
    for (size_t n = 0; n < count; n++) {
        if (!isfinite(values[n])) continue;
        if (values[n] < least) least = values[n];
        if (values[n] > most) most = values[n];
    }
    const double reach = fmax(-least, most);
    palette colours = palette_between(least, most);
    if (colours.is_diverging) colours = palette_between(-reach, reach);
    /* A field at rest has the colour of zero. */
    colours.is_diverging |= reach == 0;
    return colours;
}

colour palette_colour(const palette *colours, double value) {
    scale span = colours->range;
    value = fmin(fmax(value, span.low), span.high);
    if (colours->is_diverging) {
        span.high = fmax(-span.low, span.high);
        span.low = -span.high;
    }
    const double position = (STOPS - 1) * fmin(fmax(scale_fraction(&span, value), 0), 1);
    const int below = (int)fmin(position, STOPS - 2);
    const colour *pair = (colours->is_diverging ? diverging : sequential) + below;
    colour blend = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const double from = pair[0] >> shift & 255, to = pair[1] >> shift & 255;
        blend |= (colour)lround(from + (to - from) * (position - below)) << shift;
    }
    return blend;
}
