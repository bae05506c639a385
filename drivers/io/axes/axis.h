/* One dimension of a file and its coordinates. */
#ifndef DRIVERS_IO_AXES_AXIS_H
#define DRIVERS_IO_AXES_AXIS_H

#include "io/axes/conventions.h"

typedef struct {
    char name[NAME_SIZE];
    int dimension;  /* NO_ID if the file lacks the axis */
    int coordinate; /* NO_ID if the nodes are only counted: 0, 1, ... */
    size_t length;
    double *nodes;    /* in metres or degrees, in the library's order */
    short_text units; /* of the file's values; may be empty */
    double scale;     /* from the file's values to the nodes */
    bool in_degrees;
    bool is_guessed;    /* its role comes from its place among the dimensions */
    bool repeats_first; /* the file has one more node, which is the library's first again */
    bool reversed;      /* the library's order is the opposite of the file's */
    size_t halo_before, halo_after; /* more nodes of the file: repeats that are not read */
    size_t before, after;           /* nodes outside this rank's tile, which reading leaves out */
} axis;

/* The nodes keep the file's order, in which they must rise or fall strictly. */
bool axis_read(dataset *file, int dimension, axis_role role, axis *result, failure *why);

/* Whether it is in neither lengths nor degrees. */
bool axis_lacks_measure(const axis *line);

/* --units also measures nodes that are only counted, and those in units that are no length. Returns
 * whether it did. */
bool axis_take_given_units(const dataset *file, axis *line);

bool axis_descends(const axis *line);
void axis_reverse(axis *line);

static inline size_t axis_tile_length(const axis *line) {
    return line->length - line->before - line->after;
}

static inline bool axis_is_cut(const axis *line) { return line->before + line->after > 0; }

size_t axis_file_length(const axis *line);

/* The position in the file of the library's node `index`. */
size_t axis_file_index(const axis *line, size_t index);

#endif
