/* A problem's grid, sides and ends, as `icmg solve` and `icmg info` both report them. */
#ifndef DRIVERS_SOLVE_MESH_REPORT_H
#define DRIVERS_SOLVE_MESH_REPORT_H

#include "cli/json.h"
#include "io/problem_file.h"

void mesh_report_json(json_object *object, const problem_file *input);

/* Says nothing of what is plain: axes, walls, and fluxes at the ends. */
void mesh_report_text(const problem_file *input);

#endif
