/* The range of an axis or a colour bar, and its round ticks. */
#ifndef DRIVERS_PLOT_SCALE_H
#define DRIVERS_PLOT_SCALE_H

typedef enum {
    SCALE_LINEAR,
    SCALE_WHOLE,    /* linear, with ticks at whole numbers only */
    SCALE_DECADES,  /* logarithmic */
    SCALE_DOUBLING, /* logarithmic, with ticks at powers of 2 */
    SCALE_LONGITUDE,
    SCALE_LATITUDE
} scale_kind;

typedef struct {
    scale_kind kind;
    double low, high; /* low < high */
} scale;

enum { MAX_TICKS = 16, TICK_LABEL_SIZE = 32 };

typedef struct {
    int count;
    double fractions[MAX_TICKS];
    char labels[MAX_TICKS][TICK_LABEL_SIZE];
} tick_list;

/* 0 at low and 1 at high. Not finite for a value that the scale cannot show. */
double scale_fraction(const scale *range, double value);

/* A scale that holds least to most, which may be equal; least > most means there is no data. */
scale scale_around(scale_kind kind, double least, double most);

/* At most `intervals` + 1 ticks. */
tick_list scale_ticks(const scale *range, int intervals);

#endif
