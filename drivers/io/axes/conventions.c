#include "io/axes/conventions.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "io/axes/axis_choices.h"
#include "io/units.h"

#define LONGITUDE_NAMES "lon long longitude"
#define LATITUDE_NAMES "lat latitude"

/* Lists of words, with one blank between them. UDUNITS cannot tell east from north, so those units
 * are as CF lists them. */
static const struct {
    const char *axis, *units, *standard_names, *names;
} signs[] = {
    [AXIS_Z] = {"z", "", "depth height altitude air_pressure sea_water_pressure model_level_number",
                "z k nz zt zc zl depth deptht height lev level levels layer layers nav_lev z_t "
                "s_rho plev pressure depthu depthv depthw altitude"},
    [AXIS_Y] = {"y", "degrees_north degree_north degrees_n degree_n degreesn degreen",
                "latitude grid_latitude projection_y_coordinate",
                "y j ny yt yc yh nlat eta_rho eta_u eta_v eta_psi " LATITUDE_NAMES},
    [AXIS_X] = {"x", "degrees_east degree_east degrees_e degree_e degreese degreee",
                "longitude grid_longitude projection_x_coordinate",
                "x i nx xt xc xh nlon xi_rho xi_u xi_v xi_psi " LONGITUDE_NAMES},
    [AXIS_TIME] = {"t", "", "time realization forecast_period forecast_reference_time",
                   "t time times time_counter ocean_time valid_time timestep step date day month "
                   "year record member ensemble realization"},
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

bool variable_lies_along(const dataset *file, int id, int dimension) {
    variable candidate;
    failure unused;
    return id != NO_ID && dataset_describe_id(file, id, &candidate, &unused) &&
           candidate.rank == 1 && candidate.dimensions[0] == dimension;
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

static axis_role role_by_name(const char *name) {
    for (axis_role role = AXIS_Z; role < AXIS_UNKNOWN; role++)
        if (is_one_of(name, signs[role].names)) return role;
    return AXIS_UNKNOWN;
}

static axis_role role_by_attributes(const dataset *file, int id) {
    for (axis_role role = AXIS_Z; role < AXIS_UNKNOWN; role++)
        if (attribute_is_one_of(file, id, "axis", signs[role].axis) ||
            attribute_is_one_of(file, id, "units", signs[role].units) ||
            attribute_is_one_of(file, id, "standard_name", signs[role].standard_names))
            return role;
    if (attribute_is_one_of(file, id, "positive", "up down")) return AXIS_Z;
    const units_kind kind = units_classify(dataset_attribute(file, id, "units").text, NULL);
    return kind == UNITS_PRESSURE ? AXIS_Z : kind == UNITS_TIME ? AXIS_TIME : AXIS_UNKNOWN;
}

static axis_role role_by_variable_name(const dataset *file, int id) {
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (position_merit(file, id, role, false)) return role;
    return role_by_name(dataset_variable_name(file, id).text);
}

static bool is_listed_as_coordinate(const dataset *file, int id) {
    const short_text name = dataset_variable_name(file, id);
    for (int other = 0; other < dataset_variable_count(file); other++)
        if (is_one_of(name.text, dataset_attribute(file, other, "coordinates").text)) return true;
    return false;
}

/* Files also list thicknesses and the like as coordinates, and depth(x) is a sea floor. So an
 * auxiliary coordinate must show its axis, and the dimension's name must not speak against that. */
static bool is_auxiliary(const dataset *file, int id, axis_role of_dimension) {
    const axis_role by_name = role_by_variable_name(file, id);
    if (!dataset_attribute(file, id, "axis").text[0] && !is_listed_as_coordinate(file, id))
        return by_name != AXIS_UNKNOWN && by_name == of_dimension;
    axis_role role = role_by_attributes(file, id);
    if (role == AXIS_UNKNOWN) role = by_name;
    return role != AXIS_UNKNOWN && (of_dimension == AXIS_UNKNOWN || of_dimension == role);
}

/* Labels, and whole numbers without units, only count the nodes. */
static bool only_counts(const dataset *file, int id) {
    variable stored;
    failure unused;
    if (!dataset_describe_id(file, id, &stored, &unused)) return false;
    const short_text units = dataset_attribute(file, id, "units");
    return strcmp(units.text, "1") == 0 ||
           (!units.text[0] && stored.type != NC_FLOAT && stored.type != NC_DOUBLE);
}

int dimension_coordinate(const dataset *file, int dimension) {
    const short_text name = dataset_dimension_name(file, dimension);
    int own, auxiliary = NO_ID;
    failure unused;
    if (!dataset_match(file, name.text, &own, &unused) ||
        !variable_lies_along(file, own, dimension))
        own = NO_ID;
    if (own != NO_ID && !only_counts(file, own)) return own;
    for (int id = 0; id < dataset_variable_count(file); id++) {
        if (id == own || !variable_lies_along(file, id, dimension)) continue;
        if (has_geographic_units(file, id)) return id;
        if (auxiliary == NO_ID && !only_counts(file, id) &&
            is_auxiliary(file, id, role_by_name(name.text)))
            auxiliary = id;
    }
    return auxiliary == NO_ID ? own : auxiliary;
}

bool is_named_as_angle(const dataset *file, int id) {
    return is_one_of(dataset_variable_name(file, id).text,
                     LONGITUDE_NAMES " " LATITUDE_NAMES " rlon rlat") ||
           attribute_is_one_of(file, id, "standard_name",
                               "longitude latitude grid_longitude grid_latitude");
}

bool is_rotated_latitude(const dataset *file, int id, const variable *field) {
    const int mapping = dataset_find(file, dataset_attribute(file, field->id, "grid_mapping").text);
    return attribute_is_one_of(file, id, "standard_name", "grid_latitude") ||
           is_one_of(dataset_variable_name(file, id).text, "rlat grid_latitude") ||
           attribute_is_one_of(file, mapping, "grid_mapping_name", "rotated_latitude_longitude");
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
    axis_role role = axis_choices_role(file, dimension);
    if (role != AXIS_UNKNOWN) return role;
    const int id = dimension_coordinate(file, dimension);
    role = role_by_attributes(file, id);
    if (role == AXIS_UNKNOWN) role = role_by_name(dataset_dimension_name(file, dimension).text);
    return role == AXIS_UNKNOWN && id != NO_ID ? role_by_variable_name(file, id) : role;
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
    else if (is_named_as_angle(file, id))
        snprintf(units.text, sizeof units.text, "degrees");
    return units;
}

bool units_are_degrees(const char *units) { return units_classify(units, NULL) == UNITS_ANGLE; }

double units_in_metres(const char *units) {
    double factor;
    return units_classify(units, NULL) == UNITS_LENGTH && units_factor(units, "m", &factor) ? factor
                                                                                            : 1;
}

double metres_per_unit(const dataset *file, int id) {
    return units_in_metres(dataset_attribute(file, id, "units").text);
}
