#include "io/terms/field.h"

#include <math.h>
#include <string.h>

#include "io/axes/layout.h"

/* A field worked out at 0 and at 360 degrees may differ by rounding. */
static const double REPEAT_TOLERANCE = 1e-6;

static bool are_same(double one, double other) {
    return one == other || (isnan(one) && isnan(other));
}

static double largest_finite(const double *values, size_t count) {
    double largest = 0;
    for (size_t n = 0; n < count; n++)
        if (isfinite(values[n])) largest = fmax(largest, fabs(values[n]));
    return largest;
}

/* Of all the variable, which is read a slice at a time. */
static bool find_largest(dataset *file, const variable *stored, double *largest, failure *why) {
    int slowest = 0;
    while (stored->lengths[slowest] == 1) slowest++;
    for (size_t index = 0; index < stored->lengths[slowest]; index++) {
        variable slice = *stored;
        variable_select(&slice, slowest, index);
        double *values = dataset_read(file, &slice, why);
        if (!values) return false;
        *largest = fmax(*largest, largest_finite(values, slice.count));
        pool_release(&file->memory, values);
    }
    return true;
}

/* The first row whose ends differ, or the number of rows. */
static size_t find_mismatch(const field *values, const field *repeat, double largest) {
    size_t row = 0;
    for (; row < field_count(repeat); row++) {
        const double first = values->values[row * values->lengths[AXIS_X]];
        const double again = repeat->values[row];
        if (!are_same(first, again) && !(fabs(first - again) <= REPEAT_TOLERANCE * largest)) break;
    }
    return row;
}

static bool check_repeat(dataset *file, const file_grid *grid, const variable *stored,
                         const field *values, const field *repeat, failure *why) {
    const axis *x = &grid->axes[AXIS_X];
    const size_t rows = field_count(repeat);
    double largest = fmax(largest_finite(values->values, field_count(values)),
                          largest_finite(repeat->values, rows));
    if (find_mismatch(values, repeat, largest) == rows) return true;
    /* Larger values in another tile may yet excuse the difference. */
    const bool is_tile = axis_is_cut(x) || axis_is_cut(&grid->axes[AXIS_Y]);
    if (is_tile && !find_largest(file, stored, &largest, why)) return false;
    const size_t row = find_mismatch(values, repeat, largest);
    if (row == rows) return true;
    field_blame(values, grid, stored->name, field_node(repeat, row), why);
    failure_append(why, ", but %g at %s[%zu], which must repeat that column", repeat->values[row],
                   x->name, axis_file_index(x, x->length));
    return false;
}

static bool reorder(dataset *file, const layout *order, const double *in_file_order,
                    const char *name, field *result, failure *why) {
    memcpy(result->lengths, order->lengths, sizeof result->lengths);
    result->values = pool_allocate(&file->memory, field_count(result), sizeof(double), name, why);
    if (result->values) layout_from_file(order, in_file_order, result->values);
    return result->values != NULL;
}

/* Fills `repeat` too if the tile reaches the repeated column. */
static bool read_tile(dataset *file, const file_grid *grid, const variable *stored, field *result,
                      field *repeat, failure *why) {
    const variable part = layout_select_tile(grid, stored);
    layout order;
    if (!layout_find(file, grid, &part, &order, why)) return false;
    memcpy(result->lengths, order.lengths, sizeof result->lengths);
    double *in_file_order = result->values = dataset_read(file, &part, why);
    if (!in_file_order) return false;
    if (layout_is_identity(&order) && !order.repeat) return true;
    if (!reorder(file, &order, in_file_order, part.name, result, why)) return false;
    order.origin += order.repeat;
    order.lengths[AXIS_X] = 1;
    if (order.repeat && !reorder(file, &order, in_file_order, part.name, repeat, why)) return false;
    pool_release(&file->memory, in_file_order);
    return true;
}

static variable select_repeat(const axis *x, const variable *stored) {
    variable column = *stored;
    for (int n = 0; n < column.rank; n++)
        if (column.dimensions[n] == x->dimension)
            variable_select(&column, n, axis_file_index(x, x->length));
    return column;
}

bool field_read(dataset *file, const file_grid *grid, const variable *stored, field *result,
                failure *why) {
    const axis *x = &grid->axes[AXIS_X];
    layout whole;
    field repeat = {0};
    if (!layout_find(file, grid, stored, &whole, why) ||
        !read_tile(file, grid, stored, result, &repeat, why))
        return false;
    if (!whole.repeat || x->before > 0) return true;
    const variable column = select_repeat(x, stored);
    const bool has_repeat = repeat.values || read_tile(file, grid, &column, &repeat, &repeat, why);
    const bool agrees = has_repeat && check_repeat(file, grid, stored, result, &repeat, why);
    pool_release(&file->memory, repeat.values);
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
        pool_release(&file->memory, later.values);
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
        if (source->lengths[role] != 1) axes |= flags[role];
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
        const size_t index = line->before + indices[role];
        failure_append(why, "%s %s[%zu]", separator, line->name, axis_file_index(line, index));
        if (line->coordinate != NO_ID) failure_append(why, " = %g", line->nodes[index]);
        separator = ",";
    }
    const node_positions *nodes = &grid->positions;
    if (!nodes->x || source->lengths[AXIS_Y] == 1 || source->lengths[AXIS_X] == 1) return;
    const size_t n =
        (grid->axes[AXIS_Y].before + node.j) * nodes->nx + grid->axes[AXIS_X].before + node.i;
    failure_append(why, " (%s = %g, %s = %g)", nodes->x_name.text, nodes->x[n], nodes->y_name.text,
                   nodes->y[n]);
}
