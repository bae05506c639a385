/* The model's setup, from a configuration and the files that it names. Each rank reads
 * them for itself, and keeps its tile. */
#ifndef DRIVERS_QG_SETUP_SETUP_H
#define DRIVERS_QG_SETUP_SETUP_H

#include "qg/config/config.h"
#include "qg/model/model.h"

/* Keeps the solver's options that the configuration does not set. */
bool setup_build(const qg_config *config, qg_setup *setup, pool *memory, failure *why);

/* Its first parts, in order: the nodes, tiles and mask, and then dz and g. */
bool setup_grid(const qg_config *config, qg_setup *setup, pool *memory, failure *why);
bool setup_layers(const qg_config *config, qg_setup *setup, pool *memory, failure *why);

#endif
