#include "io/axes/axis.h"

#include <math.h>

#include "io/axes/float_rounding.h"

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

static bool read_nodes(dataset *file, axis_role role, axis *line, failure *why) {
    variable coordinate;
    if (!dataset_describe_id(file, line->coordinate, &coordinate, why)) return false;
    line->nodes = dataset_read(file, &coordinate, why);
    if (!line->nodes || !check_finite(line, why)) return false;
    line->units = coordinate_units(file, line->coordinate, role);
    line->in_degrees = units_are_degrees(line->units.text);
    if (coordinate.type == NC_FLOAT) restore_decimals(line->nodes, line->length);
    if (line->in_degrees && role == AXIS_X) unwrap_longitudes(line);
    if (coordinate.type == NC_FLOAT) restore_even_steps(line->nodes, line->length);
    const double metres = units_in_metres(line->units.text);
    for (size_t n = 0; n < line->length; n++) line->nodes[n] *= metres;
    return check_order(line, why);
}

bool axis_read(dataset *file, int dimension, axis_role role, axis *result, failure *why) {
    *result = (axis){.dimension = dimension, .coordinate = NO_ID, .length = 1};
    if (dimension != NO_ID) {
        nc_inq_dim(file->id, dimension, result->name, &result->length);
        result->coordinate = dimension_coordinate(file, dimension);
    }
    return result->coordinate == NO_ID ? count_nodes(file, result, why)
                                       : read_nodes(file, role, result, why);
}
