/* The flow of one level and record, or its sum over depth, on a mesh. */
#ifndef DRIVERS_STREAMFUNCTION_SPLIT_LEVEL_H
#define DRIVERS_STREAMFUNCTION_SPLIT_LEVEL_H

#include "streamfunction/split/mesh.h"

typedef struct {
    mesh_place places[COMPONENTS];
    bool is_transport;          /* through a whole face; otherwise per unit of its width */
    bool is_closed;             /* every side that ends the mesh is a wall */
    bool is_stored[GRID_SIDES]; /* a staggered flow has values on the side */
    double *flow[COMPONENTS];   /* along the mesh, in SI units; NaN if missing */
    double *wet;                /* 1 in water, else 0, beyond the edges too */
    bool is_open[GRID_SIDES];   /* set by faces_find_transports */
} flow_level;

/* Whether a face that is not on an open side lets water through. */
static inline bool face_is_wet(const flow_level *level, ptrdiff_t n, ptrdiff_t stride) {
    return level->wet[n] != 0 && level->wet[n + stride] != 0;
}

static inline bool corner_touches_water(const flow_mesh *mesh, const double *wet, ptrdiff_t n) {
    const ptrdiff_t above = n + mesh->stride[ALONG_Y];
    return wet[n] + wet[n + 1] + wet[above] + wet[above + 1] > 0;
}

static inline double value_or_zero(double value) { return isnan(value) ? 0 : value; }

#endif
