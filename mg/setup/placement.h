/* From a stencil and a list of other couplings to a grid: which nodes leave the lattice, and what
 * the kernels need of the rest. The list has each coupling once, and is the same on all ranks. */
#ifndef MG_SETUP_PLACEMENT_H
#define MG_SETUP_PLACEMENT_H

#include "mg/setup/operator.h"

typedef struct {
    stage_function *sum_diagonal;
} placement_kernels;
DECLARE_KERNELS(placement_kernels);

/* Gives op->grid, which has its kernel, workers and vertical profiles, an empty stencil. */
void operator_allocate_stencil(grid_operator *op, bool nine_points, pool *memory);

typedef struct {
    subset leaving;   /* lattice nodes */
    int *destination; /* by their rank: the numbers that they have on the border */
} border_moves;

static inline int node_after_moves(const border_moves *moves, int node) {
    const bool moved = node < moves->leaving.bound && subset_has(&moves->leaving, node);
    return moved ? moves->destination[subset_rank(&moves->leaving, node)] : node;
}

/* Collective. To the nodes that are `leaving` already, it adds one end of each listed coupling
 * between lattice nodes, and the basins of at most `direct_limit` nodes, which are solved here. It
 * moves them to the border, and their couplings to the list. `copies`, which may be NULL, has an
 * entry (node, earlier node) for each that is to become one unknown with another; both are leaving.
 */
void operator_place(grid_operator *op, entry_list *couplings, border_moves *moves,
                    const entry_list *copies, int direct_limit, pool *scratch);

/* Sets op->couplings. */
void operator_index_couplings(grid_operator *op, const entry_list *couplings, pool *scratch);

/* Collective. Sets the grid's diagonal. */
void operator_sum_diagonal(const grid_operator *op);

/* Collective. Makes the grid's spans, its border and its diagonal, with room for the lumped terms
 * at these depths, of which 0 leaves a term out. */
void operator_compile(const grid_operator *op, const int term_depths[LUMPED_TERMS], pool *memory);

#endif
