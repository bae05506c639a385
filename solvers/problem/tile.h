/* What the ranks' tiles exchange: the mask, and the values in their rings. */
#ifndef SOLVERS_PROBLEM_TILE_H
#define SOLVERS_PROBLEM_TILE_H

#include "mg/parallel/partition.h"
#include "mg/parallel/route.h"
#include "solvers/problem/mesh.h"

typedef struct {
    const partition *shares; /* NULL on one rank */
    route ring;
    int *ring_node; /* in the whole mesh; -1 where there is none */
} tile_links;

/* Collective. Refuses tiles that do not cover the mesh once. */
icmg_status tile_gather(communicator *ranks, const icmg_problem *problem, const icmg_tile *own,
                        const rectangle **tiles, pool *memory, icmg_error *error);

/* `tiles` is NULL on one rank. */
void tile_link(tile_links *links, const mesh_geometry *mesh, const rectangle *tiles, pool *memory);

/* Collective. The whole mesh's mask, from each tile's. NULL stands for all water, and after a
 * failure. */
const unsigned char *tile_gather_mask(const tile_links *links, const unsigned char *own_mask,
                                      pool *memory);

typedef double node_reader(const void *source, int i, int j, int k);

/* Collective. Fills values[ring][nz] with what the owners of the ring's nodes read. */
void tile_fetch_ring(const tile_links *links, const mesh_geometry *mesh, node_reader *read,
                     const void *source, double *values);

#endif
