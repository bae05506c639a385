/* A fixed pattern of messages that takes rectangles of columns to the ranks that want them. */
#ifndef MG_PARALLEL_ROUTE_H
#define MG_PARALLEL_ROUTE_H

#include "mg/kernels/grid_function.h"
#include "mg/parallel/communicator.h"
#include "mg/support/rectangle.h"

typedef struct {
    int count;
    message *messages;
    rectangle *areas;
    int *pieces; /* which of the receiver's rectangles each is part of */
} route_side;

typedef struct {
    communicator *ranks;
    route_side sent, received;
} route;

/* From held[ranks], which do not overlap, to wanted[ranks][pieces]. What a rank wants of itself
 * travels like the rest if `through_self`, and is otherwise left out. */
route route_plan(communicator *ranks, const rectangle *held, const rectangle *wanted, int pieces,
                 bool through_self, size_t column_bytes, pool *memory);

void route_exchange(const route *path);

/* A grid function, and the part of the lattice that it covers. */
typedef struct {
    const grid_function *array;
    rectangle window;
} placed_function;

/* Sends the route's columns, and copies those of `kept` directly. They have shape->nz values, which
 * may be fewer than were planned for. */
void route_move_function(const route *path, placed_function from, placed_function to,
                         rectangle kept, const layout *shape, int threads);

#endif
