/* Between two grids that are distributed over ranks. The transfer works on an image of the coarse
 * grid that lies under this rank's fine window, and the agglomeration takes that to the coarse
 * grid's own windows and back. So one exchange each way both fills the halos and regroups the
 * ranks. */
#ifndef MG_PARALLEL_AGGLOMERATION_H
#define MG_PARALLEL_AGGLOMERATION_H

#include "mg/grid.h"
#include "mg/parallel/partition.h"

typedef struct {
    mg_grid image;
    mg_grid *coarse; /* NULL if it is gathered on another rank */
    bool gathered;
    rectangle image_window, coarse_window;
    route down, up;
    rectangle kept_down, kept_up;
    bool shares_arrays; /* the image's u and rhs are parts of the coarse grid's */
} agglomeration;

/* The routes, and the image's shape. `like` is the fine grid. */
agglomeration *agglomeration_create(const mg_grid *like, const partition *fine,
                                    const coarsening *lines, const partition *coarse, pool *memory);

/* Gives the image its border and arrays, once the coarse grid has its own. */
void agglomeration_join(agglomeration *between, mg_grid *coarse, pool *memory);

/* Takes any function of the image to the coarse grid's windows. */
void agglomeration_move(const agglomeration *between, const grid_function *from,
                        const grid_function *to);

/* The right-hand side. */
void agglomeration_restrict(agglomeration *between);

/* u. */
void agglomeration_prolong(agglomeration *between);

#endif
