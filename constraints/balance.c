/* The engine relaxes and restricts a balance itself, which leaves this plug nothing to add. */
#include "constraints/balance.h"

static void prepare(mg_grid *grid, const grid_operator *op, const smoother_plug *smoother,
                    pool *memory) {
    (void)grid, (void)op, (void)smoother, (void)memory;
}

static void do_nothing(mg_grid *grid) { (void)grid; }

static void relax(mg_grid *grid, shore_motion motion) { (void)grid, (void)motion; }

static void restrict_residual(mg_grid *fine, mg_grid *coarse) { (void)fine, (void)coarse; }

const constraint_plug balance_constraint = {false,      prepare, do_nothing,       do_nothing,
                                            do_nothing, relax,   restrict_residual};
