/* The options that subcommands share. */
#ifndef DRIVERS_OPTION_GROUPS_H
#define DRIVERS_OPTION_GROUPS_H

#include <icmg.h>

#include "io/problem_settings.h"
#include "options.h"

option_group problem_option_group(problem_settings *settings);
option_group solver_option_group(icmg_options *options);
option_group machine_option_group(icmg_options *options);

/* The word that --walls takes. */
const char *walls_name(int walls);

#endif
