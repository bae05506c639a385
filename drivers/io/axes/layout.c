#include "io/axes/layout.h"

bool layout_find(const dataset *file, const file_grid *grid, const variable *stored, layout *result,
                 failure *why) {
    *result = (layout){.lengths = {1, 1, 1}};
    size_t stride = 1;
    for (int n = stored->rank - 1; n >= 0; n--) {
        size_t length = stored->lengths[n];
        if (length == 1) continue;
        short_text name = dataset_dimension_name(file, stored->dimensions[n]);
        axis_role role = file_grid_role(grid, stored->dimensions[n]);
        if (role == AXIS_UNKNOWN)
            return FAIL(why, "%s has the dimension %s, of length %zu, which is not an axis of %s",
                        stored->name, name.text, length, grid->rhs.name);
        if (result->lengths[role] > 1)
            return FAIL(why, "%s has the dimension %s twice", stored->name, name.text);
        const axis *line = &grid->axes[role];
        const bool has_repeat = line->repeats_first && length > line->length;
        const bool has_halo = !has_repeat && length > line->length;
        result->lengths[role] = has_halo ? line->length : length - has_repeat;
        if (has_halo) result->origin += (ptrdiff_t)(line->halo_before * stride);
        result->strides[role] = line->reversed ? -(ptrdiff_t)stride : (ptrdiff_t)stride;
        if (line->reversed) result->origin += (ptrdiff_t)((length - 1) * stride);
        if (has_repeat) result->repeat = (ptrdiff_t)line->length * result->strides[role];
        stride *= length;
    }
    return true;
}

variable layout_select_tile(const file_grid *grid, const variable *stored) {
    variable part = *stored;
    for (int n = 0; n < part.rank; n++) {
        const axis_role role = file_grid_role(grid, part.dimensions[n]);
        if (role == AXIS_UNKNOWN || part.lengths[n] == 1) continue;
        const axis *line = &grid->axes[role];
        const size_t first =
            line->reversed ? line->after + line->repeats_first : line->halo_before + line->before;
        if (axis_is_cut(line) || line->halo_after > 0)
            variable_select_range(&part, n, first, axis_tile_length(line));
    }
    return part;
}

bool layout_is_identity(const layout *order) {
    size_t stride = 1;
    for (int role = AXIS_X; role >= AXIS_Z; role--) {
        if (order->lengths[role] > 1 && order->strides[role] != (ptrdiff_t)stride) return false;
        stride *= order->lengths[role];
    }
    return true;
}

static ptrdiff_t row_start(const layout *order, size_t k, size_t j) {
    return order->origin + (ptrdiff_t)k * order->strides[AXIS_Z] +
           (ptrdiff_t)j * order->strides[AXIS_Y];
}

static void reorder(const layout *order, bool to_file, const double *source, double *target) {
    size_t ny = order->lengths[AXIS_Y], node = 0;
    for (size_t row = 0; row < order->lengths[AXIS_Z] * ny; row++) {
        ptrdiff_t place = row_start(order, row / ny, row % ny);
        if (to_file && order->repeat) target[place + order->repeat] = source[node];
        for (size_t i = 0; i < order->lengths[AXIS_X]; i++, node++) {
            if (to_file)
                target[place] = source[node];
            else
                target[node] = source[place];
            place += order->strides[AXIS_X];
        }
    }
}

void layout_from_file(const layout *order, const double *stored, double *values) {
    reorder(order, false, stored, values);
}

void layout_to_file(const layout *order, const double *values, double *stored) {
    reorder(order, true, values, stored);
}

void layout_fill_halos(const layout *order, const file_grid *grid, const double *values,
                       double *stored) {
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    const ptrdiff_t nx = (ptrdiff_t)x->length, ny = (ptrdiff_t)y->length;
    if (x->halo_after + y->halo_after == 0) return;
    for (ptrdiff_t j = 0; j < ny + (ptrdiff_t)y->halo_after; j++)
        for (ptrdiff_t i = -(ptrdiff_t)x->halo_before; i < nx + (ptrdiff_t)x->halo_after; i++) {
            const ptrdiff_t row = j < ny ? j : 2 * ny - 1 - grid->fold.through_nodes - j;
            const ptrdiff_t column = ((j < ny ? i : (ptrdiff_t)grid->fold.sum - i) + 2 * nx) % nx;
            stored[order->origin + j * order->strides[AXIS_Y] + i * order->strides[AXIS_X]] =
                values[row * nx + column];
        }
}
