/* The water of the whole grid, which every rank works out alike. */
#ifndef DRIVERS_QG_MODEL_MASK_H
#define DRIVERS_QG_MODEL_MASK_H

#include "qg/model/parameters.h"
#include "support/memory.h"

/* The index of node (i, j), which may lie across a periodic seam; -1 beyond a wall. */
ptrdiff_t mask_node(const qg_setup *setup, ptrdiff_t i, ptrdiff_t j);

/* [ny][nx], 1 on the largest basin. Counts the nodes of the others. */
unsigned char *mask_settle(const qg_setup *setup, size_t *filled_nodes, pool *memory, failure *why);

#endif
