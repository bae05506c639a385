/* A NetCDF file as an icmg_problem and its right-hand sides; docs/reference/files.md has the
 * format. Each rank reads its own tile. All open, load and select together, and get the same
 * outcome. */
#ifndef DRIVERS_IO_PROBLEM_FILE_H
#define DRIVERS_IO_PROBLEM_FILE_H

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

/* problem_file_close must follow, even after a failure. */
bool problem_file_open(const char *path, const problem_settings *settings, problem_file *input,
                       failure *why);

/* Reads the problem and the first record of f. A failure keeps what was understood. */
bool problem_file_load(const problem_settings *settings, problem_file *input, failure *why);

/* Opens and loads. */
bool problem_file_read(const char *path, const problem_settings *settings, problem_file *input,
                       failure *why);

/* The first step of loading: finds f and its grid. */
bool problem_file_read_grid(const problem_settings *settings, problem_file *input, failure *why);

/* Frees a, g, c, wall, the end data, the metrics and the partial cells, once a solver has its own
 * copies. */
void problem_file_drop_coefficients(problem_file *input);

/* Frees f, once its record is solved. */
void problem_file_drop_f(problem_file *input);

/* Also takes a zeroed problem_file. */
void problem_file_close(problem_file *input);

/* Whether the problem is read from the file at `path`, in whole or part. */
bool problem_file_uses(const problem_file *input, const char *path);

/* Puts "time[3]: " before the message if there are several records, and returns false. */
bool problem_file_locate_record(const problem_file *input, size_t record, failure *why);

/* Turns the library's refusal of this problem into a failure, and returns false. */
bool problem_file_blame(const problem_file *input, const icmg_error *error, failure *why);

#endif
