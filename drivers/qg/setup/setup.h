/* The model's setup, from a configuration and the files that it names. Each rank reads
 * them for itself, and keeps its tile. */
#ifndef DRIVERS_QG_SETUP_SETUP_H
#define DRIVERS_QG_SETUP_SETUP_H

#include "qg/model/model.h"
#include "qg/setup/source.h"

/* Keeps the solver's options that the configuration does not set. */
bool setup_build(const qg_config *config, qg_setup *setup, pool *memory, failure *why);

/* Its larger parts. The first lays the nodes, the tiles and the mask, and the second dz and g. */
bool setup_grid(builder *build, failure *why);
bool setup_layers(builder *build, failure *why);
bool setup_wind(builder *build, failure *why);

#endif
