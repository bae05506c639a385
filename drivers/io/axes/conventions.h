/* What a dimension means, by the CF conventions and then by its name. */
#ifndef DRIVERS_IO_AXES_CONVENTIONS_H
#define DRIVERS_IO_AXES_CONVENTIONS_H

#include "io/axes/role.h"
#include "io/files/dataset.h"

/* The file's hints come first. */
axis_role dimension_role(const dataset *file, int dimension);

/* The id of the variable that holds a dimension's coordinates, or NO_ID. */
int dimension_coordinate(const dataset *file, int dimension);

/* Whether a variable has this dimension and no other. */
bool variable_lies_along(const dataset *file, int id, int dimension);

/* Whether it is a longitude or a latitude by its name or standard name, true or rotated. */
bool is_named_as_angle(const dataset *file, int id);

/* Whether it is the latitude of a grid with a rotated pole. */
bool is_rotated_latitude(const dataset *file, int id, const variable *field);

/* Whether a variable holds a dimension's coordinates, or their bounds. */
bool variable_is_coordinate(const dataset *file, int id);

/* The name of the variable that holds a coordinate's cell bounds or edges; may be empty. */
short_text coordinate_bounds(const dataset *file, int id);

/* Its attribute. A horizontal one without any takes the file's hint, or else degrees if it is
 * called a longitude or a latitude. May be empty. */
short_text coordinate_units(const dataset *file, int id, axis_role role);

bool units_are_degrees(const char *units);
double units_in_metres(const char *units);

/* What turns a length into metres; 1 for units that are not a known length. */
double metres_per_unit(const dataset *file, int id);

bool has_geographic_units(const dataset *file, int id);

enum { MOST_MERIT = 3 };

/* How surely a variable holds the nodes' x or y, in degrees or else as lengths; 0 if not. */
int position_merit(const dataset *file, int id, axis_role role, bool in_degrees);

/* In any letter case. The list has one blank between its words. */
bool is_one_of(const char *word, const char *list);

#endif
