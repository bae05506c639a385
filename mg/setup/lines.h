/* Which lines of the lattice to keep.
 *
 * Relaxing columns smooths only along the strong direction, so a row is dropped only where y is not
 * much weaker than x. Toward a pole the rows therefore stay while x is halved, until their cells
 * are near square. Every grid remains a lattice, and on the vector kernels.
 */
#ifndef MG_SETUP_LINES_H
#define MG_SETUP_LINES_H

#include "mg/setup/operator.h"

/* Every other line of both axes, if `regardless`. */
coarsening choose_lines(const grid_operator *fine, bool regardless, pool *memory);

row_shape *coarsen_row_shapes(const grid_operator *fine, const coarsening *lines, pool *memory);

#endif
