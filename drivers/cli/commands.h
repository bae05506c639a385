/* The subcommands. Each takes the arguments from its own name on and returns the exit status. */
#ifndef DRIVERS_CLI_COMMANDS_H
#define DRIVERS_CLI_COMMANDS_H

#include "support/exit_status.h"

exit_status solve_command(int argc, char **argv);
exit_status info_command(int argc, char **argv);
exit_status streamfunction_command(int argc, char **argv);
exit_status qg_command(int argc, char **argv);
exit_status plot_command(int argc, char **argv);
exit_status tables_command(int argc, char **argv);
exit_status factor_command(int argc, char **argv);
exit_status study_command(int argc, char **argv);

#endif
