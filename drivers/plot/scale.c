#include "plot/scale.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>

/* Keeps a tick that rounding would put just outside the range. */
static const double SLACK = 1e-6;

/* A range narrower than this share of its values has too few digits for ticks. */
static const double NARROWEST = 1e-12;

static bool is_logarithmic(scale_kind kind) {
    return kind == SCALE_DECADES || kind == SCALE_DOUBLING;
}

static bool is_angle(scale_kind kind) { return kind == SCALE_LONGITUDE || kind == SCALE_LATITUDE; }

/* Where a value lies along the scale, and the reverse. */
static double position_of(scale_kind kind, double value) {
    if (!is_logarithmic(kind)) return value;
    return kind == SCALE_DECADES ? log10(value) : log2(value);
}

static double value_at(scale_kind kind, double position) {
    return is_logarithmic(kind) ? pow(kind == SCALE_DECADES ? 10 : 2, position) : position;
}

/* Halves cannot overflow. */
double scale_fraction(const scale *range, double value) {
    const double low = position_of(range->kind, range->low) / 2;
    return (position_of(range->kind, value) / 2 - low) /
           (position_of(range->kind, range->high) / 2 - low);
}

scale scale_around(scale_kind kind, double least, double most) {
    if (least > most) least = most = is_logarithmic(kind);
    if (is_logarithmic(kind)) {
        const double low = fmax(floor(position_of(kind, least)), -300);
        const double high = fmin(fmax(ceil(position_of(kind, most)), low + 1), 300);
        return (scale){kind, value_at(kind, fmin(low, high - 1)), value_at(kind, high)};
    }
    if (most - least > NARROWEST * fabs(most) + 1e-300) return (scale){kind, least, most};
    if (kind == SCALE_WHOLE) return (scale){kind, least, least + 1};
    const double margin = fabs(most) > 1e-280 ? fabs(most) / 10 : 1;
    return (scale){kind, least - margin, most + margin};
}

/* The least round step that is at least `least`. */
static double round_step(scale_kind kind, double least) {
    static const double degrees[] = {10, 15, 20, 30, 60, 90, 180};
    const bool is_wide_angle = is_angle(kind) && least > 5;
    for (size_t n = 0; is_wide_angle && n < sizeof degrees / sizeof *degrees; n++)
        if (degrees[n] >= least) return degrees[n];
    if (kind != SCALE_LINEAR && !is_angle(kind)) least = fmax(least, 1);
    const double decade = pow(10, floor(log10(least))), leading = least / decade - SLACK;
    return decade * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

/* With the digits that tell ticks `step` apart, and 1e-5 for printf's 1e-05. */
static void print_number(char *label, double value, double step, double largest) {
    const int last_place = (int)floor(log10(step) + SLACK);
    if (value == 0) {
        snprintf(label, TICK_LABEL_SIZE, "0");
    } else if (largest >= 1e-3 && largest < 1e6) {
        snprintf(label, TICK_LABEL_SIZE, "%.*f", last_place < 0 ? -last_place : 0, value);
    } else {
        const int exponent = (int)floor(log10(largest) + SLACK);
        snprintf(label, TICK_LABEL_SIZE, "%.*fe%d",
                 exponent > last_place ? exponent - last_place : 0, value / pow(10, exponent),
                 exponent);
    }
}

static void print_angle(char *label, scale_kind kind, double degrees, double step) {
    if (kind == SCALE_LONGITUDE) degrees = remainder(degrees, 360);
    const double size = fabs(degrees) < SLACK * step ? 0 : fabs(degrees);
    const char *side = degrees > 0 ? "N" : "S";
    if (kind == SCALE_LONGITUDE) side = degrees > 0 ? "E" : "W";
    if (size == 0 || fabs(size - 180) < SLACK * step) side = "";
    snprintf(label, TICK_LABEL_SIZE, "%.10g°%s", size, side);
}

static void print_label(char *label, const scale *range, double position, double step) {
    if (is_angle(range->kind))
        print_angle(label, range->kind, position, step);
    else if (range->kind == SCALE_DECADES && position != 0)
        snprintf(label, TICK_LABEL_SIZE, "1e%.0f", position);
    else if (is_logarithmic(range->kind))
        snprintf(label, TICK_LABEL_SIZE, "%g", value_at(range->kind, position));
    else
        print_number(label, position, step, fmax(fabs(range->low), fabs(range->high)));
}

tick_list scale_ticks(const scale *range, int intervals) {
    const double low = position_of(range->kind, range->low);
    const double high = position_of(range->kind, range->high);
    if (intervals < 2) intervals = 2;
    if (intervals >= MAX_TICKS) intervals = MAX_TICKS - 1;
    const double step = round_step(range->kind, high / intervals - low / intervals);
    const double first = ceil(low / step - SLACK), last = floor(high / step + SLACK);
    tick_list ticks = {0};
    for (int n = 0; n < MAX_TICKS && first + n <= last; n++, ticks.count++) {
        const double position = (first + n) * step;
        ticks.fractions[n] = scale_fraction(range, value_at(range->kind, position));
        print_label(ticks.labels[n], range, position, step);
    }
    return ticks;
}
