/* Which of a variable's dimensions are z, y, x and time. */
#ifndef DRIVERS_IO_AXES_AXIS_ROLES_H
#define DRIVERS_IO_AXES_AXIS_ROLES_H

#include "io/axes/conventions.h"

/* `dimensions` must hold NO_ID, and z keeps it if there is none. `time` receives a position among
 * the variable's dimensions, or -1. */
bool axis_roles_find(const dataset *file, const variable *rhs, int dimensions[AXIS_COUNT],
                     int *time, failure *why);

#endif
