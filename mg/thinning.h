/* Merging levels in z. It follows a horizontal transfer to a level that is never smoothed.
 *
 * Merging pairs is full coarsening. Merging them all is the leptic expansion of Santilli and
 * Scotti: on a thin level, relaxing the columns is its vertical stage, and the 2D levels below are
 * its horizontal stage.
 */
#ifndef MG_THINNING_H
#define MG_THINNING_H

#include "mg/level.h"

typedef struct {
    stage_function *blend;
} thinning_kernels;
DECLARE_KERNELS(thinning_kernels);

/* to[k] = the sum over n < count of weight[n] from[first + n] */
typedef struct {
    int first, count;
    double *weight;
} level_blend;

typedef struct {
    level thick;
    level *thin;
    level_blend *down, *up;
} thinning;

/* The same graph with each group of levels merged. The profiles live in `memory`. */
graph graph_thin(const graph *thick, int group, pool *memory, pool *scratch);

/* Whether relaxing the columns alone removes everything that varies with depth. */
bool graph_is_thin(const graph *net);

/* `thin` is set by the caller. */
thinning *thinning_create(const graph *thick, int group, bool linear, kernel_choice kernel,
                          pool *memory);

void thinning_restrict(thinning *between);
void thinning_queue_prolongation(thinning *between);

#endif
