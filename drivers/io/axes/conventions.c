#include "io/axes/conventions.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "io/axes/axis_choices.h"

#define LONGITUDE_NAMES "lon long longitude"
#define LATITUDE_NAMES "lat latitude"

/* Lists of words, with one blank between them. */
static const struct {
    const char *axis, *units, *standard_names, *names;
} signs[] = {
    [AXIS_Z] =
        {"z", "pa hpa mbar millibar millibars dbar decibar decibars", "depth height altitude",
         "z k nz zt zc zl depth deptht height lev level levels layer layers nav_lev z_t s_rho"},
    [AXIS_Y] = {"y", "degrees_north degree_north degrees_n degree_n degreesn degreen",
                "latitude projection_y_coordinate", "y j ny yt yc yh nlat eta_rho " LATITUDE_NAMES},
    [AXIS_X] = {"x", "degrees_east degree_east degrees_e degree_e degreese degreee",
                "longitude projection_x_coordinate",
                "x i nx xt xc xh nlon xi_rho " LONGITUDE_NAMES},
    [AXIS_TIME] = {"t", "s second seconds minutes hour hours day days months years", "time",
                   "t time times time_counter month record"},
};

bool is_one_of(const char *word, const char *list) {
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

bool has_geographic_units(const dataset *file, int id) {
    return attribute_is_one_of(file, id, "units", signs[AXIS_X].units) ||
           attribute_is_one_of(file, id, "units", signs[AXIS_Y].units);
}

static bool varies_along(const dataset *file, int id, int dimension) {
    variable candidate;
    failure unused;
    return dataset_describe_id(file, id, &candidate, &unused) && candidate.rank == 1 &&
           candidate.dimensions[0] == dimension;
}

/* The names of the cells' centres count most, since a model's faces and corners may share their
 * dimensions. */
int position_merit(const dataset *file, int id, axis_role role, bool in_degrees) {
    static const struct {
        const char *centres, *others, *lengths;
    } names[] = {
        [AXIS_Y] = {LATITUDE_NAMES " nav_lat gphit geolat tlat lat_rho xlat lat2d",
                    "lat_u lat_v lat_psi", "y yc northing y_rho y_u y_v y_psi"},
        [AXIS_X] = {LONGITUDE_NAMES " nav_lon glamt geolon tlong tlon lon_rho xlong lon2d",
                    "lon_u lon_v lon_psi", "x xc easting x_rho x_u x_v x_psi"},
    };
    const short_text name = dataset_variable_name(file, id);
    const bool is_x = role == AXIS_X;
    if (!in_degrees)
        return is_one_of(name.text, names[role].lengths) ||
               attribute_is_one_of(file, id, "standard_name",
                                   is_x ? "projection_x_coordinate" : "projection_y_coordinate");
    if (is_one_of(name.text, names[role].centres)) return MOST_MERIT - 1;
    return is_one_of(name.text, names[role].others) ||
           attribute_is_one_of(file, id, "units", signs[role].units) ||
           attribute_is_one_of(file, id, "standard_name", is_x ? "longitude" : "latitude") ||
           (is_one_of(name.text, names[role].lengths) &&
            units_are_degrees(dataset_attribute(file, id, "units").text));
}

static int find_geographic_variable(const dataset *file, int dimension) {
    for (int id = 0; id < dataset_variable_count(file); id++)
        if (varies_along(file, id, dimension) && has_geographic_units(file, id)) return id;
    return NO_ID;
}

int dimension_coordinate(const dataset *file, int dimension) {
    int id;
    failure unused;
    if (dataset_match(file, dataset_dimension_name(file, dimension).text, &id, &unused) &&
        id != NO_ID && varies_along(file, id, dimension))
        return id;
    return find_geographic_variable(file, dimension);
}

bool variable_is_coordinate(const dataset *file, int id) {
    variable candidate;
    failure unused;
    if (!dataset_describe_id(file, id, &candidate, &unused)) return false;
    for (int n = 0; n < candidate.rank; n++) {
        const int coordinate = dimension_coordinate(file, candidate.dimensions[n]);
        if (coordinate == id ||
            strcmp(coordinate_bounds(file, coordinate).text, candidate.name) == 0)
            return true;
    }
    return false;
}

axis_role dimension_role(const dataset *file, int dimension) {
    const axis_role chosen = axis_choices_role(file, dimension);
    if (chosen != AXIS_UNKNOWN) return chosen;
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
    if (!name.text[0]) name = dataset_attribute(file, id, "climatology");
    return name.text[0] ? name : dataset_attribute(file, id, "edges");
}

short_text coordinate_units(const dataset *file, int id, axis_role role) {
    short_text units = dataset_attribute(file, id, "units");
    const bool is_horizontal = role == AXIS_X || role == AXIS_Y;
    if (units.text[0] || id == NO_ID || !is_horizontal) return units;
    if (file->hints.units)
        snprintf(units.text, sizeof units.text, "%s", file->hints.units);
    else if (is_one_of(dataset_variable_name(file, id).text, LONGITUDE_NAMES " " LATITUDE_NAMES) ||
             attribute_is_one_of(file, id, "standard_name", "longitude latitude"))
        snprintf(units.text, sizeof units.text, "degrees");
    return units;
}

bool units_are_degrees(const char *units) { return strncasecmp(units, "deg", 3) == 0; }

double units_in_metres(const char *units) {
    if (is_one_of(units, "km kilometer kilometers kilometre kilometres")) return 1e3;
    if (is_one_of(units, "cm centimeter centimeters centimetre centimetres")) return 1e-2;
    return 1;
}

double metres_per_unit(const dataset *file, int id) {
    return units_in_metres(dataset_attribute(file, id, "units").text);
}
