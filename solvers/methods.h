/* The methods: what each is called, and what it needs. */
#ifndef SOLVERS_METHODS_H
#define SOLVERS_METHODS_H

#include "solvers/corrector.h"

typedef struct {
    const char *name;
    const corrector *corrector; /* NULL for cycles and Krylov methods */
    int default_iterations;     /* 0 for the usual limit */
    bool needs_symmetry;        /* it refuses a problem or a cycle that is not symmetric */
    bool short_recurrence;      /* it is at its best with a symmetric preconditioner */
    bool needs_one_rank;
    bool needs_no_coarse_grids; /* its own steps use the finest grid alone */
    bool relaxes_blocks;        /* its cycle is a symmetric sweep of the block smoother */
    bool is_for_thin_domains;   /* solvers/thin/ runs it, on the general operator too */
} method_traits;

/* A number that is no method has no name, and no needs. */
const method_traits *traits_of(icmg_method method);

#endif
