/* One rank's tile of the finest grid. Every rank labels the whole mask, so basins and coasts have
 * the numbers that they have on one rank, and then keeps only its own part. */
#ifndef SOLVERS_TILE_H
#define SOLVERS_TILE_H

#include "constraints/coasts.h"
#include "mg/partition.h"
#include "mg/route.h"

typedef struct {
    const partition *shares; /* NULL on one rank */
    route ring;
} tile_links;

/* Collective. Refuses tiles that do not cover the grid once. */
icmg_status tile_gather(team *ranks, const icmg_problem *problem, const icmg_tile *own,
                        const rectangle **tiles, pool *memory, icmg_error *error);

/* Collective. The tile's mesh and coastline; contacts live in `scratch`. */
icmg_status tile_create(tile_links *links, grid *mesh, coastline *coasts,
                        const icmg_problem *problem, team *ranks, const rectangle *tiles,
                        pool *memory, pool *scratch, icmg_error *error);

typedef double node_reader(const void *source, int i, int j, int k);

/* Collective. Fills values[ring][nz] with what the owners of the ring's nodes read. */
void tile_fetch_ring(const tile_links *links, const grid *mesh, node_reader *read,
                     const void *source, double *values);

#endif
