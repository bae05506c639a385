/* The options that shape a multigrid cycle. */
#ifndef DRIVERS_CLI_CYCLE_OPTIONS_H
#define DRIVERS_CLI_CYCLE_OPTIONS_H

#include <icmg.h>

#include "cli/options.h"

option_group cycle_option_group(icmg_options *options);

/* The words that --smoother and --prolongation take. */
const char *smoother_name(int smoother);
const char *prolongation_name(int prolongation);

/* A number of sweeps as icmg_options holds it, where 0 would ask for the default. */
static inline int sweeps_option(int count) { return count ? count : ICMG_NONE; }

#endif
