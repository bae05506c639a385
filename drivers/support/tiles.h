/* How the command shares a grid among the ranks: in `across` by `up` tiles, row by row. Ranks that
 * a small grid cannot use have empty tiles. */
#ifndef DRIVERS_SUPPORT_TILES_H
#define DRIVERS_SUPPORT_TILES_H

#include "support/ranks.h"

/* Where an axis is cut, a tile has at least this many nodes along it. */
enum { LEAST_TILE_SIDE = 4 };

typedef struct {
    size_t nx, ny;
    int across, up;
    icmg_tile own;
} tiles;

tiles tiles_make(size_t nx, size_t ny);

icmg_tile tiles_of_rank(const tiles *layout, int rank);

/* The rank whose tile is this many tiles east and north of ours, or NO_RANK. */
int tiles_neighbour(const tiles *layout, int east, int north, int periodic);

/* Between one level of each rank's tile and whole[ny][nx], which only the first rank needs. Neither
 * can fail. */
void tiles_gather(const tiles *layout, const double *own, double *whole);
void tiles_scatter(const tiles *layout, const double *whole, double *own);

/* icmg_create alone, and icmg_create_tile on several ranks. */
icmg_status tiles_create_solver(const tiles *layout, const icmg_problem *problem,
                                const icmg_options *options, icmg_solver **solver,
                                icmg_error *error);

#endif
