#include "support/tiles.h"

#include <math.h>

/* A cut across the rows breaks up the kernels' vectors, so it counts this much more. */
static const double COST_OF_CUTTING_ROWS = 1.25;

static int most_parts(size_t nodes) {
    return (int)fmax(1, fmin(ranks_count(), floor((double)nodes / LEAST_TILE_SIDE)));
}

tiles tiles_make(size_t nx, size_t ny) {
    tiles best = {nx, ny, 1, 1, {0}};
    double shortest_cuts = 0;
    for (int across = 1; across <= most_parts(nx); across++) {
        const int room = ranks_count() / across, up = room < most_parts(ny) ? room : most_parts(ny);
        const double cuts =
            COST_OF_CUTTING_ROWS * (across - 1) * (double)ny + (up - 1) * (double)nx;
        const int gain = across * up - best.across * best.up;
        const bool is_better = gain > 0 || (gain == 0 && cuts < shortest_cuts);
        if (!is_better) continue;
        best.across = across, best.up = up;
        shortest_cuts = cuts;
    }
    best.own = tiles_of_rank(&best, ranks_own());
    return best;
}

icmg_tile tiles_of_rank(const tiles *layout, int rank) {
    icmg_tile tile = {.communicator = ranks_communicator()};
    const size_t across = (size_t)layout->across, up = (size_t)layout->up;
    const size_t column = (size_t)rank % across, row = (size_t)rank / across;
    if (row >= up) return tile;
    tile.i = layout->nx * column / across;
    tile.j = layout->ny * row / up;
    tile.nx = layout->nx * (column + 1) / across - tile.i;
    tile.ny = layout->ny * (row + 1) / up - tile.j;
    return tile;
}

int tiles_neighbour(const tiles *layout, int east, int north, int periodic) {
    int column = ranks_own() % layout->across + east, row = ranks_own() / layout->across + north;
    if (periodic & ICMG_X) column = (column + layout->across) % layout->across;
    if (periodic & ICMG_Y) row = (row + layout->up) % layout->up;
    const bool exists = column >= 0 && column < layout->across && row >= 0 && row < layout->up;
    return exists && layout->own.nx ? row * layout->across + column : NO_RANK;
}

/* Row by row, which needs no buffer. */
static void move_rows(const tiles *layout, double *own, double *whole, bool gathering) {
    const int last = ranks_is_first() ? ranks_count() - 1 : ranks_own();
    for (int rank = ranks_own(); rank <= last; rank++) {
        const icmg_tile tile = tiles_of_rank(layout, rank);
        const int first = rank == ranks_own() ? 0 : NO_RANK;
        const int owner = ranks_is_first() ? rank : NO_RANK;
        for (size_t j = 0; j < tile.ny; j++) {
            double *in_tile = first == NO_RANK ? NULL : own + j * tile.nx;
            double *in_whole = owner == NO_RANK ? NULL : whole + (tile.j + j) * layout->nx + tile.i;
            if (gathering)
                ranks_swap(in_tile, tile.nx, first, in_whole, tile.nx, owner);
            else
                ranks_swap(in_whole, tile.nx, owner, in_tile, tile.nx, first);
        }
    }
}

void tiles_gather(const tiles *layout, const double *own, double *whole) {
    move_rows(layout, (double *)own, whole, true);
}

void tiles_scatter(const tiles *layout, const double *whole, double *own) {
    move_rows(layout, own, (double *)whole, false);
}

icmg_status tiles_create_solver(const tiles *layout, const icmg_problem *problem,
                                const icmg_options *options, icmg_solver **solver,
                                icmg_error *error) {
    return ranks_count() == 1 ? icmg_create(problem, options, solver, error)
                              : icmg_create_tile(problem, options, &layout->own, solver, error);
}
