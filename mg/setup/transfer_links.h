/* A transfer's sparse parts: what of P leads to or from a border. */
#ifndef MG_SETUP_TRANSFER_LINKS_H
#define MG_SETUP_TRANSFER_LINKS_H

#include "mg/setup/interpolation.h"
#include "mg/setup/placement.h"

/* The coarse operator has been placed by `moves`. */
void transfer_link(interpolation *weights, const grid_operator *coarse, const border_moves *moves,
                   pool *memory, pool *scratch);

#endif
