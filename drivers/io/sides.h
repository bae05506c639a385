/* The four sides of a file's grid, from the flags and the positions: seam, fold and poles. */
#ifndef DRIVERS_IO_SIDES_H
#define DRIVERS_IO_SIDES_H

#include "io/axes/file_grid.h"
#include "io/notes.h"
#include "io/terms/problem_settings.h"

/* Sets the problem's periodic axes, sides and fold_sum, and hides repeated rows and columns from
 * the grid. */
bool sides_settle(const problem_settings *settings, file_grid *grid, icmg_problem *problem,
                  note_list *notes, failure *why);

/* Checks a curvilinear grid's positions where the water is known: water[ny][nx] is the whole
 * grid's. */
bool sides_check_positions(const file_grid *grid, const unsigned char *water, note_list *notes,
                           failure *why);

/* "west", "east", "south", "north" */
const char *side_name(grid_side side);

/* Notes a wall round a hole in a curvilinear grid's water, where a pole may be meant. */
void sides_note_holes(const file_grid *grid, const icmg_problem *problem,
                      const unsigned char *water, note_list *notes);

#endif
