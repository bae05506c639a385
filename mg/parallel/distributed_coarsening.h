/* Coarsening a graph that is distributed over ranks. Each runs the rules of one rank on all that it
 * holds, and then takes every node's type and weights from its owner, so that all agree. */
#ifndef MG_PARALLEL_DISTRIBUTED_COARSENING_H
#define MG_PARALLEL_DISTRIBUTED_COARSENING_H

#include "mg/setup/graph.h"

/* Collective; like graph_coarsen. The transfer goes to `image`, which is the coarse grid under
 * this rank's fine window, and has no operator. */
bool graph_coarsen_distributed(const column_graph *fine, coarse_graph *image, column_graph *coarse,
                               pool *memory);

#endif
