/* Water that changes with depth, and partial cells: from the mask, from where f has values, from a
 * thickness for each cell, or from the depth of each column. */
#ifndef DRIVERS_IO_TERMS_SEA_FLOOR_H
#define DRIVERS_IO_TERMS_SEA_FLOOR_H

#include "io/notes.h"
#include "io/terms/water.h"

/* Sets the problem's mask, dz, cell_mask and cell_dz over the tile. `terms` are all TERM_COUNT. */
bool sea_floor_read(term *terms, const file_grid *grid, const field *f, pool *memory,
                    icmg_problem *problem, failure *why);

/* Drops a cell_mask that is flat in every tile. If dz was given for each cell, the problem's dz
 * becomes each level's largest. All ranks make this call. */
void sea_floor_agree(const term *terms, const file_grid *grid, pool *memory, icmg_problem *problem,
                     note_list *notes);

/* Whether --depth or dz has a say in where the water is. */
bool sea_floor_has_thickness(const term *terms);

#endif
