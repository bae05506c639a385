/* The options that subcommands share. */
#ifndef DRIVERS_CLI_OPTION_GROUPS_H
#define DRIVERS_CLI_OPTION_GROUPS_H

#include <icmg.h>

#include "cli/options.h"
#include "io/terms/problem_settings.h"

option_group problem_option_group(problem_settings *settings);
option_group solver_option_group(icmg_options *options);
option_group machine_option_group(icmg_options *options);

/* The words that --walls, --shore, --periodic and --method take. */
const char *walls_name(int walls);
const char *shore_name(int rule);
const char *side_kind_name(int kind);
const char *end_kind_name(int kind);
const char *periodic_name(int axes);
const char *method_name(int method);

#endif
