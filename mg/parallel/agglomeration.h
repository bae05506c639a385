/* Between two grids that are distributed over ranks. The transfer works on an image of the coarse
 * grid that lies under this rank's fine window, and the agglomeration takes that to the coarse
 * grid's own windows and back. So one exchange each way both fills the halos and regroups the
 * ranks. */
#ifndef MG_PARALLEL_AGGLOMERATION_H
#define MG_PARALLEL_AGGLOMERATION_H

#include "mg/grid.h"

typedef struct {
    mg_grid image;
    mg_grid *coarse; /* NULL if it is gathered on another rank */
    bool gathered;
    rectangle image_window, coarse_window;
    route down, up;
    rectangle kept_down, kept_up;
} agglomeration;

agglomeration *agglomeration_create(const column_graph *fine, const coarse_graph *image,
                                    const column_graph *coarse, mg_grid *coarse_grid,
                                    kernel_choice kernel, pool *memory);

/* The right-hand side. */
void agglomeration_restrict(agglomeration *between);

/* u. */
void agglomeration_prolong(agglomeration *between);

#endif
