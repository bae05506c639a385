/* Equation (28) of Smolarkiewicz and Margolin, in coordinates that follow their cosine hill. */
#ifndef DRIVERS_STUDIES_HILL_FLOW_H
#define DRIVERS_STUDIES_HILL_FLOW_H

#include <icmg.h>

#include "support/memory.h"

typedef struct {
    pool memory; /* to be freed even after a failure */
    icmg_general_problem problem;
    double *rhs, *phi;
    double summit;
    bool is_full_size;
} hill_flow;

/* The steps are `coarsening` times the paper's; `summit` is the hill's height in metres. */
bool hill_flow_create(hill_flow *flow, icmg_grid grid, int coarsening, double summit, failure *why);

/* max|phi(x) + phi(-x)| / max|phi|, which is zero if the flow is the same upwind and downwind. */
double hill_flow_asymmetry(const hill_flow *flow);

#endif
