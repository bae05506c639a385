/* Where a curvilinear grid meets itself, as its positions show. Nodes vote, so that junk over land
 * does no harm. */
#ifndef DRIVERS_IO_AXES_TOPOLOGY_H
#define DRIVERS_IO_AXES_TOPOLOGY_H

#include "io/axes/positions.h"

typedef struct {
    bool is_found, through_nodes;
    size_t sum;     /* node i meets node sum - i, modulo the columns that are not repeats */
    size_t repeats; /* rows beyond the fold, which repeat those before it */
} grid_fold;

/* Whether the last columns join the first, and how many of the columns are repeats. */
bool topology_find_seam(const node_positions *nodes, size_t *repeats);

/* Whether the last rows join the first, as they do if x and y were mistaken for each other. */
bool topology_rows_meet(const node_positions *nodes);

/* Along the last rows, or the first, among `count` columns from `first`. */
grid_fold topology_find_fold(const node_positions *nodes, size_t first, size_t count,
                             bool at_first_row);

/* How far node i of the last row lies from where the fold needs it, in steps. The positions must be
 * cropped. */
double topology_fold_gap(const node_positions *nodes, const grid_fold *fold, size_t i);

/* Whether the outermost row of latitudes lies within a step of a pole. */
bool latitude_nears_pole(double outer, double inner);

/* The same of a grid's first or last row, which must be a circle round the Earth's pole or a
 * rotated one. */
bool topology_has_pole(const node_positions *nodes, bool at_first_row);

/* Of such a row, in degrees, between opposite nodes with water beside them; NaN if none. */
double topology_ring_radius(const node_positions *nodes, const unsigned char *water,
                            bool at_first_row);

/* The largest departure from a right angle in open water, in degrees, and its node. */
double topology_worst_angle(const node_positions *nodes, const unsigned char *water, size_t *node);

#endif
