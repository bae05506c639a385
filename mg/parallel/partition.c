#include "mg/parallel/partition.h"

/* Below the first share of nodes a rank has more halo than work; shares of the second are made. */
enum { LEAST_SHARE = 32 * 32, NEW_SHARE = 40 * 40 };

/* A window runs from one coarse line to another, so it holds the interpolatory points of all its
 * nodes. Its first coarse column is even, so that the coarse grid's arrays can serve as the
 * image's. */
static rectangle add_halo(rectangle owned, int nx, int ny) {
    if (!rectangle_size(owned)) return (rectangle){0};
    const rectangle widened = {(owned.west - HALO) & ~3, (owned.east + HALO) | 1,
                               (owned.south - HALO) & ~1, (owned.north + HALO) | 1};
    return rectangle_overlap(widened, (rectangle){0, nx, 0, ny});
}

static partition *allocate(const partition *like, pool *memory) {
    partition *shares = TAKE(memory, 1, partition);
    if (!shares) return NULL;
    *shares = *like;
    shares->owned = TAKE(memory, comm_size(like->ranks), rectangle);
    shares->window = TAKE(memory, comm_size(like->ranks), rectangle);
    return memory->failed ? NULL : shares;
}

static const partition *with_windows(partition *shares) {
    for (int rank = 0; rank < comm_size(shares->ranks); rank++)
        shares->window[rank] = add_halo(shares->owned[rank], shares->nx, shares->ny);
    return shares;
}

const partition *partition_of_tiles(communicator *ranks, int nx, int ny, const rectangle *tiles,
                                    pool *memory) {
    const partition finest = {ranks, nx, ny, .gathered = false};
    partition *shares = allocate(&finest, memory);
    if (!shares) return NULL;
    for (int rank = 0; rank < comm_size(ranks); rank++) shares->owned[rank] = tiles[rank];
    return with_windows(shares);
}

/* Near-square shares, for ranks spread evenly through the communicator. */
static void regroup(partition *shares, int most) {
    const int size = comm_size(shares->ranks);
    const double ideal = sqrt((double)most * shares->nx / MAX(shares->ny, 1));
    const int across = MAX(1, MIN(most, (int)lround(ideal))), up = most / across;
    for (int rank = 0; rank < size; rank++) shares->owned[rank] = (rectangle){0};
    for (long n = 0; n < (long)across * up; n++) {
        const long column = n % across, row = n / across;
        shares->owned[n * size / (across * up)] = (rectangle){
            (int)(shares->nx * column / across), (int)(shares->nx * (column + 1) / across),
            (int)(shares->ny * row / up), (int)(shares->ny * (row + 1) / up)};
    }
    shares->gathered = across * up == 1;
}

const partition *partition_coarsen(const partition *fine, const coarsening *lines, int nx, int ny,
                                   pool *memory) {
    partition *shares = allocate(fine, memory);
    if (!shares) return NULL;
    shares->nx = nx;
    shares->ny = ny;

    int working = 0;
    for (int rank = 0; rank < comm_size(fine->ranks); rank++) {
        shares->owned[rank] = rectangle_coarsen(fine->owned[rank], lines);
        working += rectangle_size(shares->owned[rank]) > 0;
    }
    if (working <= 1 || nx * ny / working < LEAST_SHARE)
        regroup(shares, MAX(1, MIN(working, nx * ny / NEW_SHARE)));
    return with_windows(shares);
}
