/* A rank's tile of the grid: its water, the land beside it, and the halo round its work arrays. */
#ifndef DRIVERS_QG_MODEL_BASIN_H
#define DRIVERS_QG_MODEL_BASIN_H

#include <stddef.h>
#include <stdlib.h> /* defines __GLIBC__ */

#include "qg/model/parameters.h"
#include "support/memory.h"

/* In ISO C, GCC fuses a product with a sum only if asked. A loop's last few values may then round
 * otherwise than the rest, so its bounds must not depend on the number of threads. */
#if !defined(__x86_64__) || !defined(__GLIBC__)
#define VECTORISED
#elif defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define VECTORISED                                                                                 \
    __attribute__((target_clones("avx512f", "fma", "default"), optimize("fp-contract=fast")))
#endif

enum { HALO = 3, ELSEWHERE = -1 };
_Static_assert((int)HALO <= (int)LEAST_TILE_SIDE, "a halo must come from the next tile alone");

/* A land node that shares a cell with water. */
typedef struct {
    ptrdiff_t node, at; /* in a plain array, and in one with a halo */
    int coast;
    unsigned char faces; /* a bit for each of `steps` that leads to water */
    unsigned char cells; /* a bit for each cell, between that step and the next, that has water */
} rim_node;

/* A face between water and land, of which at least one is the tile's. */
typedef struct {
    ptrdiff_t node, at; /* of the water; node is ELSEWHERE if that lies in the halo */
    int side;           /* of `steps`, towards the land */
} wall_face;

typedef struct {
    ptrdiff_t begin, end;   /* the columns, from -1 to nx, between which all its water lies */
    const rim_node *rim;    /* its first; the next row's first ends the list */
    const wall_face *walls; /* likewise, of those whose water is in the row */
} basin_row;

typedef struct {
    ptrdiff_t nx, ny, nz, nodes;
    ptrdiff_t first_i, first_j, whole_nx, whole_ny;
    ptrdiff_t width, padded; /* of a row and of a level, with the halo */
    ptrdiff_t steps[4];      /* east, north, west and south, with the halo */
    int neighbours[4];       /* the other ranks that lie that way, or NO_RANK */
    double *messages;        /* room for one to a neighbour and one from it */
    double dx, dy;
    int periodic, wrapped; /* the axes, and those of them that the tile spans */
    int threads;
    unsigned char *wet, *whole_wet;
    double *water; /* with the halo: 1 or 0 */
    size_t filled_nodes;
    ptrdiff_t coasts, rim_count, wall_count;
    wall_face *walls;
    rim_node *rim;
    basin_row *rows;     /* from -1 to ny, and one more to end the lists */
    rim_node *coast_rim; /* the last of each coast; its node is ELSEWHERE if another rank has it */
    double *node_area;   /* plain; a rim node has a quarter of each of its cells that has water */
    double area;         /* of the whole basin */
} qg_basin;

#define FOR_RIM(rim, basin)                                                                        \
    for (const rim_node *(rim) = (basin)->rim; (rim) < (basin)->rim + (basin)->rim_count; (rim)++)

#define FOR_WALLS(wall, basin)                                                                     \
    for (const wall_face *(wall) = (basin)->walls; (wall) < (basin)->walls + (basin)->wall_count;  \
         (wall)++)

#define FOR_RIM_OF_ROW(node, basin, j)                                                             \
    for (const rim_node *(node) = (basin)->rows[j].rim; (node) < (basin)->rows[(j) + 1].rim;       \
         (node)++)

#define FOR_WALLS_OF_ROW(wall, basin, j)                                                           \
    for (const wall_face *(wall) = (basin)->rows[j].walls; (wall) < (basin)->rows[(j) + 1].walls;  \
         (wall)++)

/* Settles the mask. */
bool basin_create(qg_basin *basin, const qg_setup *setup, pool *memory, failure *why);

/* Takes the coasts from a solver on that mask. All ranks succeed or fail together. */
bool basin_find_coasts(qg_basin *basin, const icmg_solver *solver, pool *memory, failure *why);

static inline ptrdiff_t basin_at(const qg_basin *basin, ptrdiff_t i, ptrdiff_t j) {
    return (j + HALO) * basin->width + i + HALO;
}

/* Face length over distance, towards steps[side]. */
static inline double basin_conductance(const qg_basin *basin, int side) {
    return side % 2 ? basin->dx / basin->dy : basin->dy / basin->dx;
}

static inline double basin_distance(const qg_basin *basin, int side) {
    return side % 2 ? basin->dy : basin->dx;
}

#endif
