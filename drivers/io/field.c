#include "io/field.h"

#include <math.h>
#include <string.h>

#include "io/layout.h"

/* A field worked out at 0 and at 360 degrees may differ by rounding. */
static const double REPEAT_TOLERANCE = 1e-6;

static bool are_same(double one, double other) {
    return one == other || (isnan(one) && isnan(other));
}

static bool check_repeat(const file_grid *grid, const variable *stored, const layout *order,
                         const double *in_file_order, const field *result, failure *why) {
    double largest = 0;
    for (size_t n = 0; n < stored->count; n++)
        if (isfinite(in_file_order[n])) largest = fmax(largest, fabs(in_file_order[n]));
    const axis *x = &grid->axes[AXIS_X];
    for (node_index at = {0}; at.k < order->lengths[AXIS_Z]; at.k++)
        for (at.j = 0; at.j < order->lengths[AXIS_Y]; at.j++) {
            const double *first = in_file_order + layout_row_start(order, at.k, at.j);
            const double again = first[order->repeat];
            if (are_same(*first, again) || fabs(*first - again) <= REPEAT_TOLERANCE * largest)
                continue;
            field_blame(result, grid, stored->name, at, why);
            failure_append(why, ", but %g at %s[%zu], which must repeat that column", again,
                           x->name, axis_file_index(x, x->length));
            return false;
        }
    return true;
}

bool field_read(dataset *file, const file_grid *grid, const variable *stored, field *result,
                failure *why) {
    layout order;
    if (!layout_find(file, grid, stored, &order, why)) return false;
    memcpy(result->lengths, order.lengths, sizeof result->lengths);
    double *in_file_order = result->values = dataset_read(file, stored, why);
    if (!in_file_order) return false;
    if (layout_is_identity(&order) && !order.repeat) return true;
    result->values = pool_allocate(&file->memory, stored->count, sizeof(double), stored->name, why);
    if (!result->values) return false;
    layout_from_file(&order, in_file_order, result->values);
    const bool agrees =
        !order.repeat || check_repeat(grid, stored, &order, in_file_order, result, why);
    pool_free(&file->memory, in_file_order);
    return agrees;
}

bool field_read_record(dataset *file, const file_grid *grid, const variable *stored, size_t record,
                       field *result, failure *why) {
    variable part = *stored;
    const int time = file_grid_time_position(grid, stored);
    if (time >= 0) variable_select(&part, time, record);
    return field_read(file, grid, &part, result, why);
}

bool field_read_steady(dataset *file, const file_grid *grid, const variable *stored, field *result,
                       failure *why) {
    if (!field_read_record(file, grid, stored, 0, result, why)) return false;
    if (file_grid_time_position(grid, stored) < 0) return true;
    for (size_t record = 1; record < grid->time.length; record++) {
        field later;
        if (!field_read_record(file, grid, stored, record, &later, why)) return false;
        for (size_t n = 0; n < field_count(result); n++)
            if (!are_same(result->values[n], later.values[n]))
                return FAIL(why, "%s changes in time, at %s[%zu]; only f, mean and circulation may",
                            stored->name, grid->time.name, record);
        pool_free(&file->memory, later.values);
    }
    return true;
}

size_t field_count(const field *source) {
    return source->lengths[AXIS_Z] * source->lengths[AXIS_Y] * source->lengths[AXIS_X];
}

node_index field_node(const field *source, size_t position) {
    size_t ny = source->lengths[AXIS_Y], nx = source->lengths[AXIS_X];
    return (node_index){position / nx / ny, position / nx % ny, position % nx};
}

double field_at(const field *source, node_index node) {
    size_t nz = source->lengths[AXIS_Z], ny = source->lengths[AXIS_Y], nx = source->lengths[AXIS_X];
    size_t k = nz > 1 ? node.k : 0, j = ny > 1 ? node.j : 0, i = nx > 1 ? node.i : 0;
    return source->values[(k * ny + j) * nx + i];
}

icmg_field field_for_library(const field *source) {
    static const size_t flags[] = {[AXIS_Z] = ICMG_Z, [AXIS_Y] = ICMG_Y, [AXIS_X] = ICMG_X};
    if (!source->values) return (icmg_field){0};
    size_t axes = 0;
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++)
        if (source->lengths[role] > 1) axes |= flags[role];
    return axes ? icmg_array(source->values, axes) : icmg_constant(source->values[0]);
}

void field_blame(const field *source, const file_grid *grid, const char *name, node_index node,
                 failure *why) {
    double value = field_at(source, node);
    (void)(isnan(value) ? FAIL(why, "%s is missing or NaN", name)
                        : FAIL(why, "%s is %g", name, value));
    const size_t indices[] = {[AXIS_Z] = node.k, [AXIS_Y] = node.j, [AXIS_X] = node.i};
    const char *separator = " at";
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++) {
        const axis *line = &grid->axes[role];
        if (source->lengths[role] == 1) continue;
        failure_append(why, "%s %s[%zu]", separator, line->name,
                       axis_file_index(line, indices[role]));
        if (line->coordinate != NO_ID) failure_append(why, " = %g", line->nodes[indices[role]]);
        separator = ",";
    }
}
