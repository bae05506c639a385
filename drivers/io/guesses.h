/* What a file leaves open. Each guess gets a note that says what to pass instead, and those that
 * would surely be wrong are refused. */
#ifndef DRIVERS_IO_GUESSES_H
#define DRIVERS_IO_GUESSES_H

#include "io/notes.h"
#include "io/terms/term.h"

/* Dimensions placed by their order, steps of 1, and units that are no length. */
void guesses_note_axes(const file_grid *grid, note_list *notes);

/* In a model's file, f may be the Coriolis parameter and g gravity. */
void guesses_note_namesakes(const problem_settings *settings, const term *terms,
                            const file_grid *grid, note_list *notes);

/* The thicknesses of the levels, and the g between them. `terms` are all TERM_COUNT. */
bool guesses_check_levels(const term *terms, const file_grid *grid, const icmg_problem *problem,
                          note_list *notes, failure *why);

#endif
