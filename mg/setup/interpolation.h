/* Operator-dependent interpolation. */
#ifndef MG_SETUP_INTERPOLATION_H
#define MG_SETUP_INTERPOLATION_H

#include "mg/setup/splitting.h"

/* P, with columns numbered as the fine nodes are. Each row that is not empty sums to 1. */
sparse interpolate(const column_graph *graph, const unsigned char *splitting, pool *memory);

#endif
