/* Which of a variable's dimensions are z, y, x and time. */
#ifndef DRIVERS_IO_AXES_AXIS_ROLES_H
#define DRIVERS_IO_AXES_AXIS_ROLES_H

#include "io/axes/conventions.h"

typedef struct {
    int dimensions[AXIS_COUNT]; /* NO_ID for an axis that the variable lacks */
    axis_role roles[MAX_RANK];  /* by position; AXIS_UNKNOWN for a dimension that is passed over */
    bool is_guessed[MAX_RANK];  /* from the position alone */
} axis_roles;

/* Any number of dimensions may count records. A section has z, and only one of x and y. */
bool axis_roles_find(const dataset *file, const variable *rhs, bool may_be_section,
                     axis_roles *found, failure *why);

#endif
