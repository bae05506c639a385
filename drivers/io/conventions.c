#include "io/conventions.h"

#include <string.h>
#include <strings.h>

#define LONGITUDE_NAMES "lon long longitude"
#define LATITUDE_NAMES "lat latitude"

/* Lists of words, with one blank between them. */
static const struct {
    const char *axis, *units, *standard_names, *names;
} signs[] = {
    [AXIS_Z] = {"z", "", "depth height altitude",
                "z k nz zt zc zl depth deptht height lev level levels layer layers"},
    [AXIS_Y] = {"y", "degrees_north degree_north degrees_n degree_n degreesn degreen",
                "latitude projection_y_coordinate", "y j ny yt yc yh " LATITUDE_NAMES},
    [AXIS_X] = {"x", "degrees_east degree_east degrees_e degree_e degreese degreee",
                "longitude projection_x_coordinate", "x i nx xt xc xh " LONGITUDE_NAMES},
    [AXIS_TIME] = {"t", "", "time", "t time times time_counter month record"},
};

static bool is_one_of(const char *word, const char *list) {
    size_t length = strlen(word);
    while (*list) {
        size_t span = strcspn(list, " ");
        if (span == length && strncasecmp(list, word, length) == 0) return true;
        list += span + (list[span] == ' ');
    }
    return false;
}

static bool attribute_is_one_of(const dataset *file, int id, const char *name, const char *list) {
    return is_one_of(dataset_attribute(file, id, name).text, list);
}

static bool has_geographic_units(const dataset *file, int id) {
    return attribute_is_one_of(file, id, "units", signs[AXIS_X].units) ||
           attribute_is_one_of(file, id, "units", signs[AXIS_Y].units);
}

static bool varies_along(const dataset *file, int id, int dimension, int rank) {
    variable candidate;
    failure unused;
    if (!dataset_describe_id(file, id, &candidate, &unused) || candidate.rank != rank) return false;
    for (int n = 0; n < rank; n++)
        if (candidate.dimensions[n] == dimension) return true;
    return false;
}

int find_geographic_variable(const dataset *file, int dimension, int rank) {
    for (int id = 0; id < dataset_variable_count(file); id++)
        if (varies_along(file, id, dimension, rank) && has_geographic_units(file, id)) return id;
    return NO_ID;
}

int dimension_coordinate(const dataset *file, int dimension) {
    int id = dataset_find(file, dataset_dimension_name(file, dimension).text);
    if (id != NO_ID && varies_along(file, id, dimension, 1)) return id;
    return find_geographic_variable(file, dimension, 1);
}

axis_role dimension_role(const dataset *file, int dimension) {
    int id = dimension_coordinate(file, dimension);
    for (axis_role role = AXIS_Z; role < AXIS_UNKNOWN; role++)
        if (attribute_is_one_of(file, id, "axis", signs[role].axis) ||
            attribute_is_one_of(file, id, "units", signs[role].units) ||
            attribute_is_one_of(file, id, "standard_name", signs[role].standard_names))
            return role;
    if (attribute_is_one_of(file, id, "positive", "up down")) return AXIS_Z;
    if (strstr(dataset_attribute(file, id, "units").text, " since ")) return AXIS_TIME;
    for (axis_role role = AXIS_Z; role < AXIS_UNKNOWN; role++)
        if (is_one_of(dataset_dimension_name(file, dimension).text, signs[role].names)) return role;
    return AXIS_UNKNOWN;
}

short_text coordinate_bounds(const dataset *file, int id) {
    short_text name = dataset_attribute(file, id, "bounds");
    return name.text[0] ? name : dataset_attribute(file, id, "edges");
}

bool coordinate_is_in_degrees(const dataset *file, int id) {
    if (id == NO_ID) return false;
    short_text units = dataset_attribute(file, id, "units");
    if (units.text[0]) return strncasecmp(units.text, "deg", 3) == 0;
    char name[NAME_SIZE] = "";
    nc_inq_varname(file->id, id, name);
    return is_one_of(name, LONGITUDE_NAMES " " LATITUDE_NAMES);
}

double metres_per_unit(const dataset *file, int id) {
    if (attribute_is_one_of(file, id, "units", "km kilometer kilometers kilometre kilometres"))
        return 1e3;
    if (attribute_is_one_of(file, id, "units", "cm centimeter centimeters centimetre centimetres"))
        return 1e-2;
    return 1;
}
