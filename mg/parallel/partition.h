/* How a grid's lattice is shared among the ranks.
 *
 * A rank owns a rectangle, and works on a window that adds a halo. It repeats its neighbours' work
 * there, and each sweep spoils the halo's outer rings. */
#ifndef MG_PARALLEL_PARTITION_H
#define MG_PARALLEL_PARTITION_H

#include "mg/parallel/communicator.h"
#include "mg/support/rectangle.h"

/* Enough for the two sweeps of V(1,1) in four colours. */
enum { HALO = 8 };

/* Which axes lose every other line. */
typedef struct {
    bool x, y;
} coarsening;

typedef struct {
    communicator *ranks;
    int nx, ny;
    rectangle *owned, *window; /* [ranks] */
    bool gathered;             /* the first rank takes this grid and the rest alone */
    int finest_nx, finest_nodes;
    int halvings_x, halvings_y; /* since the finest grid */
} partition;

/* NULL if memory fails. */
const partition *partition_of_tiles(communicator *ranks, int nx, int ny, const rectangle *tiles,
                                    pool *memory);

/* The next grid's, on fewer ranks once their shares are small. */
const partition *partition_coarsen(const partition *fine, coarsening halved, int nx, int ny,
                                   pool *memory);

/* The coarse nodes among these fine ones. */
rectangle rectangle_coarsen(rectangle fine, coarsening halved);

static inline rectangle partition_owned(const partition *shares) {
    return shares->owned[comm_rank(shares->ranks)];
}

static inline rectangle partition_window(const partition *shares) {
    return shares->window[comm_rank(shares->ranks)];
}

/* ---- A node's key names it on every rank and grid, and sorts as one rank would list it ----
 *
 * It is twice the node's number on the finest grid, coasts following, plus 1 if it has a place. */
enum { DIRICHLET_KEY = 0x7ffffffe };

static inline int key_make(int number, bool placed) { return 2 * number + placed; }

static inline bool key_is_water(const partition *shares, int key) {
    return key / 2 < shares->finest_nodes;
}

/* Where a water node lies, or lay before it lost its place. */
static inline int key_i(const partition *shares, int key) {
    return key / 2 % shares->finest_nx >> shares->halvings_x;
}

static inline int key_j(const partition *shares, int key) {
    return key / 2 / shares->finest_nx >> shares->halvings_y;
}

/* The first rank owns the coasts. `hint` is tried first. */
int partition_owner(const partition *shares, int key, int hint);

bool partition_owns(const partition *shares, int key);

#endif
