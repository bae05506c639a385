/* The system's faces to what is not its own water: land, and the ring of a tile. Both are
 * collective. */
#ifndef SOLVERS_PROBLEM_WALLS_H
#define SOLVERS_PROBLEM_WALLS_H

#include "solvers/problem/system.h"

/* Sets `walls` and `edges`. */
void walls_link(discrete_system *system, pool *memory);

/* Sets `wall_values`. */
icmg_status walls_read(discrete_system *system, const icmg_field *wall, pool *memory,
                       icmg_error *error);

#endif
