#include "io/terms/field.h"

#include <math.h>
#include <string.h>

#include "io/axes/layout.h"
#include "io/files/encoding.h"

/* A field worked out at 0 and at 360 degrees may differ by rounding, and then by one
 * step of its packing. */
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
static size_t find_mismatch(const field *values, const field *repeat, double largest,
                            double packing) {
    const double allowed = REPEAT_TOLERANCE * largest + packing;
    size_t row = 0;
    for (; row < field_count(repeat); row++) {
        const double first = values->values[row * values->lengths[AXIS_X]];
        const double again = repeat->values[row];
        if (!are_same(first, again) && !(fabs(first - again) <= allowed)) break;
    }
    return row;
}

static bool check_repeat(dataset *file, const file_grid *grid, const variable *stored,
                         const field *values, const field *repeat, failure *why) {
    const axis *x = &grid->axes[AXIS_X];
    const size_t rows = field_count(repeat);
    encoding code;
    if (!encoding_read(file, stored, &code, why)) return false;
    double largest = fmax(largest_finite(values->values, field_count(values)),
                          largest_finite(repeat->values, rows));
    if (find_mismatch(values, repeat, largest, code.resolution) == rows) return true;
    /* Larger values in another tile may yet excuse the difference. */
    const bool is_tile = axis_is_cut(x) || axis_is_cut(&grid->axes[AXIS_Y]);
    if (is_tile && !find_largest(file, stored, &largest, why)) return false;
    const size_t row = find_mismatch(values, repeat, largest, code.resolution);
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
    const variable part = file_grid_select_record(grid, stored, record);
    return field_read(file, grid, &part, result, why);
}

bool field_find_change(dataset *file, const file_grid *grid, const variable *stored, size_t record,
                       bool *has_changed, failure *why) {
    const variable before = file_grid_select_record(grid, stored, record - 1);
    const variable now = file_grid_select_record(grid, stored, record);
    *has_changed = false;
    if (memcmp(before.starts, now.starts, sizeof now.starts) == 0) return true;
    const variable parts[] = {layout_select_tile(grid, &before), layout_select_tile(grid, &now)};
    const double *one = dataset_read(file, &parts[0], why);
    const double *other = one ? dataset_read(file, &parts[1], why) : NULL;
    if (!other) return false;
    for (size_t n = 0; n < parts[0].count && !*has_changed; n++)
        *has_changed = !are_same(one[n], other[n]);
    pool_release(&file->memory, one);
    pool_release(&file->memory, other);
    return true;
}

bool field_read_steady(dataset *file, const file_grid *grid, const variable *stored, field *result,
                       failure *why) {
    for (size_t record = 1; record < file_grid_records(grid); record++) {
        bool has_changed;
        if (!field_find_change(file, grid, stored, record, &has_changed, why)) return false;
        if (has_changed)
            return FAIL(why, "%s changes in time, at %s, but must be steady here", stored->name,
                        file_grid_record_name(grid, record).text);
    }
    return field_read_record(file, grid, stored, 0, result, why);
}

size_t field_count(const field *source) {
    return source->lengths[AXIS_Z] * source->lengths[AXIS_Y] * source->lengths[AXIS_X];
}

node_index field_node(const field *source, size_t position) {
    size_t ny = source->lengths[AXIS_Y], nx = source->lengths[AXIS_X];
    return (node_index){position / nx / ny, position / nx % ny, position % nx};
}

const double *field_row(const field *source, size_t k, size_t j) {
    size_t nz = source->lengths[AXIS_Z], ny = source->lengths[AXIS_Y], nx = source->lengths[AXIS_X];
    return source->values + ((nz > 1 ? k : 0) * ny + (ny > 1 ? j : 0)) * nx;
}

double field_at(const field *source, node_index node) {
    return field_row(source, node.k, node.j)[source->lengths[AXIS_X] > 1 ? node.i : 0];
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
