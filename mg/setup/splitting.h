/* The C/F splitting: the lines that are kept, and whatever those would lose. */
#ifndef MG_SETUP_SPLITTING_H
#define MG_SETUP_SPLITTING_H

#include "mg/setup/collapse.h"

/* A node becomes a C-point if its interpolatory points hold less than this share of its
 * conductance. */
#define LEAST_LATTICE_SHARE 0.26

/* Collective. Examines the `suspects` that this rank owns, in order. */
void add_c_points(cf_splitting *splitting, const subset *suspects, pool *memory);

#endif
