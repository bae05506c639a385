/* One level of one record of a variable: what a map shows. */
#ifndef DRIVERS_PLOT_SLICE_H
#define DRIVERS_PLOT_SLICE_H

#include "io/axes/file_grid.h"

/* An index of the file, from 0; a negative one counts from the end. */
typedef struct {
    long long index;
    bool is_given;
} slice_index;

typedef struct {
    const char *variable;
    slice_index level, record; /* unless given, the first level and the last record */
} slice_choice;

/* The arrays belong to the dataset. */
typedef struct {
    file_grid grid;
    double *values;       /* [y][x], both ascending; NaN on land */
    bool is_section;      /* whose y is the height */
    bool is_negated;      /* y is minus the depth or pressure of a section */
    size_t level, record; /* in the file */
} slice;

/* Land is where values are missing, or where the file's coast_map or mask has it. */
bool slice_read(dataset *file, const slice_choice *choice, slice *result, failure *why);

#endif
