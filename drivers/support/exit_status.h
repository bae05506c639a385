/* What the command returns to the shell. */
#ifndef DRIVERS_SUPPORT_EXIT_STATUS_H
#define DRIVERS_SUPPORT_EXIT_STATUS_H

typedef enum { STATUS_DONE = 0, STATUS_NOT_CONVERGED = 1, STATUS_BAD_INPUT = 2 } exit_status;

#endif
