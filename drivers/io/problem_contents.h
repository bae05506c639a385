/* What is known of a problem file once it is read. */
#ifndef DRIVERS_IO_PROBLEM_CONTENTS_H
#define DRIVERS_IO_PROBLEM_CONTENTS_H

#include "io/terms/metrics.h"
#include "io/terms/term.h"
#include "support/tiles.h"

/* What sets a record apart from the one before it. */
typedef struct {
    bool water; /* or the thicknesses, so that it needs a solver of its own */
    bool terms[TERM_COUNT];
} record_changes;

/* Its parts point to one another, so it must not be copied. */
typedef struct {
    dataset file; /* stays open, and owns the arrays */
    bool has_grid;
    file_grid grid;
    term terms[TERM_COUNT];
    metrics_source metrics;
    tiles tiling;
    icmg_problem problem;
    const unsigned char *whole_mask; /* only if the metrics, circulation or --n2-min needs it */
    double *f;                       /* one record */
    size_t n2_raised;
    bool starts_at_bottom; /* the library's top is then the file's bottom */
    note_list notes;
    failure *remarks; /* the note on the values that were read, once there is one */
    problem_settings settings;
    icmg_options options;   /* of the solver */
    icmg_error setup_error; /* of the last attempt to make or update a solver */
    double setup_seconds;   /* spent on making and updating solvers */
    size_t record;          /* the one in hand */
    record_changes changes;
    unsigned char *has_value; /* where f had values, if that makes the mask of several records */
    const unsigned char *first_mask; /* once the water has changed */
    bool is_dry;                     /* the record has no water, and leaves the solver as it was */
    bool has_other_coasts;           /* than the first record */
} problem_file;

#endif
