/* How a grid's lattice is shared among the ranks.
 *
 * A rank owns a rectangle, and works on a window that adds a halo. It repeats its neighbours' work
 * there, and each sweep spoils the halo's outer rings. */
#ifndef MG_PARALLEL_PARTITION_H
#define MG_PARALLEL_PARTITION_H

#include "mg/parallel/communicator.h"
#include "mg/support/coarsening.h"

/* Enough for the two sweeps of V(1,1) in four colours. */
enum { HALO = 8 };

typedef struct {
    communicator *ranks;
    int nx, ny;
    rectangle *owned, *window; /* [ranks] */
    bool gathered;             /* the first rank takes this grid and the rest alone */
} partition;

/* NULL if memory fails. */
const partition *partition_of_tiles(communicator *ranks, int nx, int ny, const rectangle *tiles,
                                    pool *memory);

/* The next grid's, on fewer ranks once their shares are small. */
const partition *partition_coarsen(const partition *fine, const coarsening *lines, int nx, int ny,
                                   pool *memory);

static inline rectangle partition_owned(const partition *shares) {
    return shares->owned[comm_rank(shares->ranks)];
}

static inline rectangle partition_window(const partition *shares) {
    return shares->window[comm_rank(shares->ranks)];
}

#endif
