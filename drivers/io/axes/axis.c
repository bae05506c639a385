#include "io/axes/axis.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

#include "io/axes/float_rounding.h"
#include "io/files/encoding.h"
#include "io/units.h"

bool axis_descends(const axis *line) { return line->length > 1 && line->nodes[1] < line->nodes[0]; }

size_t axis_file_length(const axis *line) {
    return line->halo_before + line->length + line->repeats_first + line->halo_after;
}

size_t axis_file_index(const axis *line, size_t index) {
    index += line->halo_before;
    return line->reversed ? axis_file_length(line) - 1 - index : index;
}

void axis_reverse(axis *line) {
    for (size_t low = 0, high = line->length - 1; low < high; low++, high--) {
        double node = line->nodes[low];
        line->nodes[low] = line->nodes[high];
        line->nodes[high] = node;
    }
    line->reversed = !line->reversed;
}

/* 170, -170 becomes 170, 190. */
static void unwrap_longitudes(axis *line) {
    for (size_t n = 1; n < line->length; n++)
        line->nodes[n] -= 360 * round((line->nodes[n] - line->nodes[n - 1]) / 360);
}

static bool check_finite(const axis *line, failure *why) {
    for (size_t n = 0; n < line->length; n++)
        if (!isfinite(line->nodes[n]))
            return FAIL(why, "%s[%zu] is %g, but coordinates must be finite", line->name, n,
                        line->nodes[n]);
    return true;
}

static bool check_order(const axis *line, failure *why) {
    double direction = axis_descends(line) ? -1 : 1;
    for (size_t n = 1; n < line->length; n++)
        if (direction * (line->nodes[n] - line->nodes[n - 1]) <= 0)
            return FAIL(why, "%s[%zu] is %g after %g, but coordinates must rise or fall strictly",
                        line->name, n, line->nodes[n], line->nodes[n - 1]);
    return true;
}

static bool count_nodes(dataset *file, axis *line, failure *why) {
    line->nodes = pool_allocate(&file->memory, line->length, sizeof(double), line->name, why);
    if (!line->nodes) return false;
    for (size_t n = 0; n < line->length; n++) line->nodes[n] = (double)n;
    return true;
}

bool axis_lacks_measure(const axis *line) {
    return !line->in_degrees && units_classify(line->units.text, NULL) != UNITS_LENGTH;
}

/* An x in radians that is not called a longitude may be the side of a periodic box. */
static bool read_units(const dataset *file, axis_role role, axis *line, failure *why) {
    line->units = coordinate_units(file, line->coordinate, role);
    if (role == AXIS_TIME) return true;
    double factor;
    const units_kind kind = units_classify(line->units.text, &factor);
    line->in_degrees =
        kind == UNITS_ANGLE && (fabs(factor) < 2 || is_named_as_angle(file, line->coordinate));
    if (line->in_degrees || kind == UNITS_LENGTH) line->scale = factor;
    return kind != UNITS_OTHER || !line->units.text[0] || is_one_of(line->units.text, "1") ||
           units_check_database(line->name, line->units.text, why);
}

/* A pole or a seam in radians must become exactly 90 or 360. */
static void convert_angles(axis *line, double rounding) {
    for (size_t n = 0; n < line->length; n++) {
        const double degrees = line->scale * line->nodes[n], whole = round(degrees);
        line->nodes[n] = fabs(degrees - whole) <= rounding * fabs(whole) ? whole : degrees;
    }
}

static bool read_nodes(dataset *file, axis_role role, axis *line, failure *why) {
    variable coordinate;
    if (!dataset_describe_id(file, line->coordinate, &coordinate, why)) return false;
    if (!variable_holds_numbers(&coordinate)) {
        line->coordinate = NO_ID;
        return count_nodes(file, line, why);
    }
    coordinate.is_position = true;
    line->nodes = dataset_read(file, &coordinate, why);
    if (!line->nodes || !check_finite(line, why) || !read_units(file, role, line, why))
        return false;
    const bool is_float = coordinate.type == NC_FLOAT;
    if (is_float) restore_decimals(line->nodes, line->length);
    if (line->in_degrees && line->scale != 1)
        convert_angles(line, is_float ? FLT_EPSILON : 4 * DBL_EPSILON);
    if (line->in_degrees && role == AXIS_X) unwrap_longitudes(line);
    if (is_float) restore_even_steps(line->nodes, line->length);
    for (size_t n = 0; !line->in_degrees && n < line->length; n++) line->nodes[n] *= line->scale;
    return check_order(line, why);
}

bool axis_read(dataset *file, int dimension, axis_role role, axis *result, failure *why) {
    *result = (axis){.dimension = dimension, .coordinate = NO_ID, .length = 1, .scale = 1};
    if (dimension != NO_ID) {
        nc_inq_dim(file->id, dimension, result->name, &result->length);
        result->coordinate = dimension_coordinate(file, dimension);
    }
    return result->coordinate == NO_ID ? count_nodes(file, result, why)
                                       : read_nodes(file, role, result, why);
}

bool axis_take_given_units(const dataset *file, axis *line) {
    if (!file->hints.units || line->dimension == NO_ID || !axis_lacks_measure(line)) return false;
    const bool are_degrees = units_classify(file->hints.units, &line->scale) == UNITS_ANGLE;
    if (are_degrees && line->coordinate == NO_ID) return false;
    line->in_degrees = are_degrees;
    snprintf(line->units.text, sizeof line->units.text, "%s", file->hints.units);
    for (size_t n = 0; n < line->length; n++) line->nodes[n] *= line->scale;
    return true;
}
