/* The transports through the faces of the cells, from a flow on the A, B or C grid. */
#ifndef DRIVERS_STREAMFUNCTION_SPLIT_FACES_H
#define DRIVERS_STREAMFUNCTION_SPLIT_FACES_H

#include "streamfunction/split/level.h"

/* Sets level->is_open too. Nothing passes a wall: the result is the flow that the input has there,
 * over that in the water, if it is notable, and else 0. */
double faces_find_transports(const flow_mesh *mesh, flow_level *level,
                             double *const transport[COMPONENTS], double *scratch);

static inline double faces_outflow(const flow_mesh *mesh, double *const transport[COMPONENTS],
                                   ptrdiff_t n) {
    return transport[ALONG_X][n] - transport[ALONG_X][n - 1] + transport[ALONG_Y][n] -
           transport[ALONG_Y][n - mesh->stride[ALONG_Y]];
}

#endif
