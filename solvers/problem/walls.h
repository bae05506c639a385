/* The faces of the water that `east` and `north` do not hold: to coasts, to held cells, and to the
 * ring. */
#ifndef SOLVERS_PROBLEM_WALLS_H
#define SOLVERS_PROBLEM_WALLS_H

#include "solvers/problem/system.h"

/* Collective. Sets `walls`, `held`, `edges` and the held nodes, which keep any values they had. */
void walls_link(discrete_system *system, pool *memory);

/* Whether a held cell receives its value: if it shares a face or a corner with water. */
bool is_held_beside_water(const mesh_geometry *mesh, int i, int j, int k);

/* Refuses a wall that is not finite where it faces water. */
icmg_status walls_check(const discrete_system *system, const icmg_field *wall, icmg_error *error);

/* Collective. Sets `wall_values`. */
void walls_read(const discrete_system *system, const icmg_field *wall);

#endif
