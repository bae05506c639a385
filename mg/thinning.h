/* Halving the number of levels in z. Full coarsening is a horizontal transfer to a level that is
 * never smoothed, and then this. */
#ifndef MG_THINNING_H
#define MG_THINNING_H

#include "mg/level.h"

typedef struct {
    stage_function *blend;
} thinning_kernels;
DECLARE_KERNELS(thinning_kernels);

/* to[k] = weight[0] from[source[0]] + weight[1] from[source[1]] */
typedef struct {
    int source[2];
    double weight[2];
} level_blend;

typedef struct {
    level thick;
    level *thin;
    level_blend *down, *up;
} thinning;

/* The same graph with each pair of levels merged. The profiles live in `memory`. */
graph graph_thin(const graph *thick, pool *memory, pool *scratch);

/* `thin` is set by the caller. */
thinning *thinning_create(const graph *thick, kernel_choice kernel, icmg_prolongation prolongation,
                          pool *memory);

void thinning_restrict(thinning *between);
void thinning_queue_prolongation(thinning *between);

#endif
