/* One rank's tile of the mesh. Every rank labels the whole mask, so basins and coasts have
 * the numbers that they have on one rank, and then keeps only its own part. */
#ifndef SOLVERS_PROBLEM_TILE_H
#define SOLVERS_PROBLEM_TILE_H

#include "constraints/coasts.h"
#include "mg/parallel/partition.h"
#include "mg/parallel/route.h"

typedef struct {
    const partition *shares; /* NULL on one rank */
    route ring;
} tile_links;

/* Collective. Refuses tiles that do not cover the mesh once. */
icmg_status tile_gather(communicator *ranks, const icmg_problem *problem, const icmg_tile *own,
                        const rectangle **tiles, pool *memory, icmg_error *error);

/* Collective. The tile's mesh and coastline; contacts live in `scratch`. */
icmg_status tile_create(tile_links *links, mesh_geometry *mesh, coastline *coasts,
                        const icmg_problem *problem, communicator *ranks, const rectangle *tiles,
                        pool *memory, pool *scratch, icmg_error *error);

typedef double node_reader(const void *source, int i, int j, int k);

/* Collective. Fills values[ring][nz] with what the owners of the ring's nodes read. */
void tile_fetch_ring(const tile_links *links, const mesh_geometry *mesh, node_reader *read,
                     const void *source, double *values);

#endif
