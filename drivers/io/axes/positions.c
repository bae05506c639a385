#include "io/axes/positions.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "io/axes/plane.h"
#include "io/units.h"

/* ---- Finding ---- */

/* Besides the two axes it may have a time, or dimensions of length 1. */
static bool is_map(const dataset *file, int id, const axis *axes) {
    variable stored;
    failure unused;
    if (!dataset_describe_id(file, id, &stored, &unused)) return false;
    int horizontal = 0;
    for (int n = 0; n < stored.rank; n++) {
        const int dimension = stored.dimensions[n];
        if (dimension == axes[AXIS_X].dimension || dimension == axes[AXIS_Y].dimension)
            horizontal++;
        else if (stored.lengths[n] != 1 && dimension_role(file, dimension) != AXIS_TIME)
            return false;
    }
    return horizontal == 2 && axes[AXIS_X].length > 1 && axes[AXIS_Y].length > 1;
}

/* A length passes under any name if that is its dimension's, or if it is named as a coordinate and
 * has the axis's letter. */
static bool is_length_along(const dataset *file, int id, const axis *line, axis_role role,
                            bool is_named) {
    const short_text name = dataset_variable_name(file, id);
    const char letter = axis_letter(role);
    const bool has_letter = strchr(name.text, letter) || strchr(name.text, toupper(letter));
    return (strcmp(name.text, line->name) == 0 || (is_named && has_letter)) &&
           units_factor(dataset_attribute(file, id, "units").text, "m", NULL);
}

static int find_position(const dataset *file, const variable *rhs, const axis *axes, axis_role role,
                         bool in_degrees) {
    const short_text named = dataset_attribute(file, rhs->id, "coordinates");
    int best = NO_ID, best_merit = 0;
    for (int id = 0; id < dataset_variable_count(file); id++) {
        if (!is_map(file, id, axes)) continue;
        const bool is_named = is_one_of(dataset_variable_name(file, id).text, named.text);
        int merit = position_merit(file, id, role, in_degrees);
        if (merit == 0 && !in_degrees)
            merit = is_length_along(file, id, &axes[role], role, is_named);
        if (merit > 0 && is_named) merit += MOST_MERIT;
        if (merit > best_merit) best = id, best_merit = merit;
    }
    return best;
}

static bool describe(const dataset *file, int x, int y, bool in_degrees, node_positions *found) {
    if (x == NO_ID || y == NO_ID || x == y) return false;
    if (file->hints.units && !dataset_attribute(file, x, "units").text[0])
        in_degrees = units_are_degrees(file->hints.units);
    *found = (node_positions){.x_id = x, .y_id = y, .in_degrees = in_degrees};
    found->x_name = dataset_variable_name(file, x);
    found->y_name = dataset_variable_name(file, y);
    return true;
}

bool positions_find(const dataset *file, const variable *rhs, const axis *axes,
                    node_positions *found) {
    for (int in_degrees = 1; in_degrees >= 0; in_degrees--)
        if (describe(file, find_position(file, rhs, axes, AXIS_X, in_degrees),
                     find_position(file, rhs, axes, AXIS_Y, in_degrees), in_degrees, found))
            return true;
    return false;
}

bool positions_find_named(const dataset *file, const char *x_name, const char *y_name,
                          node_positions *found) {
    int x, y;
    variable stored;
    failure unused;
    return dataset_match(file, x_name, &x, &unused) && dataset_match(file, y_name, &y, &unused) &&
           x != NO_ID && dataset_describe_id(file, x, &stored, &unused) && stored.rank >= 2 &&
           describe(file, x, y, position_merit(file, x, AXIS_X, true) > 0, found);
}

/* ---- Reading ---- */

static void convert_units(const dataset *file, int id, bool in_degrees, const file_plane *plane) {
    const short_text own = dataset_attribute(file, id, "units");
    const char *units = own.text[0] || !file->hints.units ? own.text : file->hints.units;
    double factor;
    if (units_classify(units, &factor) != (in_degrees ? UNITS_ANGLE : UNITS_LENGTH)) return;
    for (size_t n = 0; n < plane->ny * plane->nx; n++) plane->values[n] *= factor;
}

bool positions_read(dataset *file, const axis *axes, node_positions *found, failure *why) {
    file_plane x, y;
    if (!plane_read(file, found->x_id, axes, &x, why) ||
        !plane_read(file, found->y_id, axes, &y, why))
        return false;
    if (x.nx != y.nx || x.ny != y.ny) return FAIL(why, "%s and %s differ in shape", x.name, y.name);
    convert_units(file, found->x_id, found->in_degrees, &x);
    convert_units(file, found->y_id, found->in_degrees, &y);
    found->x = x.values, found->y = y.values;
    found->ny = x.ny, found->nx = x.nx;
    return true;
}

bool positions_of_axes(pool *memory, const axis *axes, node_positions *result, failure *why) {
    const axis *x = &axes[AXIS_X], *y = &axes[AXIS_Y];
    const size_t count = y->length * x->length;
    *result = (node_positions){POSITIONS_OF_AXES, .in_degrees = x->in_degrees, .ny = y->length,
                               .nx = x->length};
    memcpy(result->x_name.text, x->name, NAME_SIZE);
    memcpy(result->y_name.text, y->name, NAME_SIZE);
    result->x = pool_allocate(memory, count, 2 * sizeof(double), "the positions", why);
    if (!result->x) return false;
    result->y = result->x + count;
    for (size_t n = 0; n < count; n++) {
        result->x[n] = x->nodes[n % x->length];
        result->y[n] = y->nodes[n / x->length];
    }
    return true;
}

/* Junk over land is mostly one value, and so makes no steps. */
bool positions_leave_axes(const node_positions *nodes, const axis *axes) {
    const double *x = axes[AXIS_X].nodes, *y = axes[AXIS_Y].nodes;
    size_t strays = 0;
    for (size_t j = 1; j < nodes->ny; j++)
        for (size_t i = 1; i < nodes->nx; i++) {
            const size_t n = j * nodes->nx + i;
            const bool makes_steps = fabs(nodes->y[n]) <= 90 && nodes->x[n] != nodes->x[n - 1] &&
                                     nodes->y[n] != nodes->y[n - nodes->nx];
            strays +=
                makes_steps && (fabs(nodes->y[n] - y[j]) > fabs(y[j] - y[j - 1]) ||
                                fabs(remainder(nodes->x[n] - x[i], 360)) > fabs(x[i] - x[i - 1]));
        }
    return 100 * strays > nodes->ny * nodes->nx;
}

void positions_crop(node_positions *nodes, const axis *axes) {
    const size_t nx = axes[AXIS_X].length, first = axes[AXIS_X].halo_before;
    nodes->ny = axes[AXIS_Y].length;
    for (size_t j = 0; j < nodes->ny; j++) {
        memmove(nodes->x + j * nx, nodes->x + j * nodes->nx + first, nx * sizeof(double));
        memmove(nodes->y + j * nx, nodes->y + j * nodes->nx + first, nx * sizeof(double));
    }
    nodes->nx = nx;
}

/* ---- Geometry ---- */

point positions_point(const node_positions *nodes, size_t j, size_t i) {
    const double x = nodes->x[j * nodes->nx + i], y = nodes->y[j * nodes->nx + i];
    if (!nodes->in_degrees) return (point){x, y, 0};
    if (!(fabs(y) < 90.001 && fabs(x) < 900)) return (point){NAN, NAN, NAN};
    const double longitude = x * M_PI / 180, latitude = y * M_PI / 180;
    return (point){cos(latitude) * cos(longitude), cos(latitude) * sin(longitude), sin(latitude)};
}

double point_distance(point p, point q) {
    const point gap = point_minus(p, q);
    return sqrt(point_dot(gap, gap));
}
