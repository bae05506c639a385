/* Where the nodes of a curvilinear grid lie. */
#ifndef DRIVERS_IO_AXES_POSITIONS_H
#define DRIVERS_IO_AXES_POSITIONS_H

#include "io/axes/axis.h"

typedef enum {
    POSITIONS_NONE,
    POSITIONS_OF_INPUT,
    POSITIONS_OF_METRICS, /* from the file of --metrics */
    POSITIONS_OF_AXES     /* spread from the input's coordinates */
} positions_origin;

/* Every rank has all of them. Those over land may be junk. */
typedef struct {
    positions_origin origin;
    int x_id, y_id;
    short_text x_name, y_name;
    bool in_degrees; /* or else in metres */
    size_t ny, nx;
    double *x, *y; /* [ny][nx] */
} node_positions;

/* On the unit sphere, or in the plane z = 0. NaN if a node has no position. */
typedef struct {
    double x, y, z;
} point;

/* Looks for maps of positions on the axes: those that `rhs` names, or else the usual ones. Degrees
 * come before metres. Sets the ids, names and `in_degrees`. */
bool positions_find(const dataset *file, const variable *rhs, const axis *axes,
                    node_positions *found);

/* The same by two names, on any dimensions. */
bool positions_find_named(const dataset *file, const char *x_name, const char *y_name,
                          node_positions *found);

/* Reads what was found. `axes` are those of a grid in the same file, or NULL. */
bool positions_read(dataset *file, const axis *axes, node_positions *found, failure *why);

bool positions_of_axes(pool *memory, const axis *axes, node_positions *result, failure *why);

/* Whether axes in degrees are only nominal: the true positions leave them somewhere. */
bool positions_leave_axes(const node_positions *nodes, const axis *axes);

/* Leaves out the halos of the axes. */
void positions_crop(node_positions *nodes, const axis *axes);

point positions_point(const node_positions *nodes, size_t j, size_t i);

static inline point point_minus(point p, point q) {
    return (point){p.x - q.x, p.y - q.y, p.z - q.z};
}

static inline double point_dot(point p, point q) { return p.x * q.x + p.y * q.y + p.z * q.z; }

static inline point point_cross(point p, point q) {
    return (point){p.y * q.z - p.z * q.y, p.z * q.x - p.x * q.z, p.x * q.y - p.y * q.x};
}

double point_distance(point p, point q);

#endif
