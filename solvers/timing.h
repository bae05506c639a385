/* The grids' profiles, behind icmg_get_timing. */
#ifndef SOLVERS_TIMING_H
#define SOLVERS_TIMING_H

#include "solvers/solver.h"

void timing_create(icmg_solver *solver);
void timing_reset(icmg_solver *solver);

#endif
