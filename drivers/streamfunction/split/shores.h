/* What bounds the water of a level: coasts, along which psi is constant, and open sides. */
#ifndef DRIVERS_STREAMFUNCTION_SPLIT_SHORES_H
#define DRIVERS_STREAMFUNCTION_SPLIT_SHORES_H

#include "streamfunction/split/level.h"

enum { NO_COAST = -1 };

typedef struct {
    ptrdiff_t corner; /* one that touches water */
    size_t cells, corners;
    double psi;
} mesh_coast;

/* An opening is all that one basin has of a connected edge of the mesh. */
typedef struct {
    int way, outward, opening;
    ptrdiff_t face, cell;
} open_face;

typedef struct {
    pool memory;
    int *coast_of;      /* each corner's, or NO_COAST */
    mesh_coast *coasts; /* the largest land mass first */
    open_face *open_faces;
    size_t coast_count, open_count, opening_count;
    double *outflow, *length; /* room for each opening's */
} level_shores;

/* Takes zeroed shores, or those of another level. pool_free(&shores->memory) must follow. */
bool shores_find(const flow_mesh *mesh, const flow_level *level, level_shores *shores,
                 failure *why);

#endif
