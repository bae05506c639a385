/* A grid's lattice cut into blocks that the sweep-out can solve: two layers of tiles, the second
 * staggered by half a tile, each in four colours. */
#ifndef SMOOTHERS_TILING_H
#define SMOOTHERS_TILING_H

#include "mg/kernels/grid_function.h"
#include "smoothers/march.h"

enum { STAGGERINGS = 2, TILE_COLOURS = 4, TILE_PHASES = STAGGERINGS * TILE_COLOURS };

typedef struct tile_block {
    const march *equations; /* shared among blocks that are alike */
    ptrdiff_t *places;      /* in the grid's u: its columns, then those round it */
    struct tile_block *next, *previous;
} tile_block;

/* One block, or several if it had to be shortened. */
typedef struct {
    tile_block *first, *last;
} tile;

typedef struct {
    int width, rows;
    int count[TILE_PHASES];
    tile *tiles[TILE_PHASES]; /* those of one phase do not touch */
    size_t room;              /* the most that a march needs */
} tiling;

/* A tile has at most `longest_side` nodes a side, and `most_guesses` values in a row if it can. */
tiling tiling_create(const column_graph *graph, const grid_function *u, int longest_side,
                     int most_guesses, pool *memory);

#endif
