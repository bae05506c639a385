/* The text of --axes, such as "x=lon,y=lat". A role may recur, for the names in another file. */
#ifndef DRIVERS_IO_AXES_AXIS_CHOICES_H
#define DRIVERS_IO_AXES_AXIS_CHOICES_H

#include "io/axes/role.h"
#include "io/files/dataset.h"

#define AXES_ADVICE "name the axes with --axes x=NAME,y=NAME,z=NAME,t=NAME"

/* The role that the file's choices give a dimension, or AXIS_UNKNOWN. */
axis_role axis_choices_role(const dataset *file, int dimension);

/* The text must be well formed, and each name a dimension in one of the files. */
bool axis_choices_check(const char *text, const dataset *const *files, size_t count, failure *why);

#endif
