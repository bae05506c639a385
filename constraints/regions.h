/* Basins and land masses: the connected parts of a mask, found from its runs along the rows. */
#ifndef CONSTRAINTS_REGIONS_H
#define CONSTRAINTS_REGIONS_H

#include "constraints/topology.h"
#include "mg/kernels/spans.h"

/* The runs of the cells that are water, or of those that are not. */
span_table runs_of_cells(const cell_map *map, bool of_water, pool *memory);

/* Each sets the runs' targets, and returns how many there are. Basins are joined through faces,
 * between the levels too if `stacked`, and are numbered largest first. Land masses are joined
 * through corners as well, and are numbered in the order of their first nodes. */
int label_basins(const topology *whole, const span_table *levels, int depth, bool stacked,
                 pool *memory);
int label_land_masses(const topology *whole, const span_table *land, pool *memory);

#endif
