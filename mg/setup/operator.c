#include "mg/setup/operator.h"

#include <stdlib.h>
#include <string.h>

row_buffer row_buffer_allocate(int entries, int depth, pool *memory) {
    return (row_buffer){TAKE(memory, entries, int), TAKE(memory, (size_t)entries * depth, double)};
}

/* (i, j) is in the window's numbers. */
ALWAYS_INLINE bool find_place(const mg_grid *grid, int i, int j, int step_i, int step_j,
                              stencil_place *place) {
    const rectangle lattice = {0, grid->shape.nx, 0, grid->shape.ny};
    const bool is_ahead = step_j > 0 || (step_j == 0 && step_i > 0);
    *place = is_ahead ? (stencil_place){grid_conductances(grid, step_i, step_j), i, j}
                      : (stencil_place){grid_conductances(grid, -step_i, -step_j), i + step_i,
                                        j + step_j};
    return place->array && place->array->origin && rectangle_holds(lattice, i + step_i, j + step_j);
}

bool operator_find_in_stencil(const grid_operator *op, int one, int other, stencil_place *place) {
    const int i = one % op->nx, j = one / op->nx, step_i = other % op->nx - i,
              step_j = other / op->nx - j;
    return abs(step_i) <= 1 && abs(step_j) <= 1 && rectangle_holds(op->window, i, j) &&
           find_place(op->grid, i - op->window.west, j - op->window.south, step_i, step_j, place);
}

row_view operator_row(const grid_operator *op, int node, const row_buffer *buffer) {
    const row_view off_lattice = keyed_row(&op->couplings, node);
    if (!is_on_lattice(op, node)) return off_lattice;
    const int i = node % op->nx - op->window.west, j = node / op->nx - op->window.south;
    const size_t depth = (size_t)op->depth;
    int count = 0;
#pragma GCC unroll 9
    for (int n = 0; n < 9; n++) {
        const int step_i = n % 3 - 1, step_j = n / 3 - 1;
        stencil_place place;
        if (!find_place(op->grid, i, j, step_i, step_j, &place)) continue;
        grid_function_get(place.array, op->grid->shape.bits, place.i, place.j,
                          buffer->value + count * depth);
        buffer->column[count] = node + step_j * op->nx + step_i;
        count += !all_zero(buffer->value + count * depth, op->depth);
    }
    for (int n = 0; n < off_lattice.count; n++, count++) {
        buffer->column[count] = off_lattice.column[n];
        for (size_t k = 0; k < depth; k++)
            buffer->value[count * depth + k] = off_lattice.value[n * depth + k];
    }
    return (row_view){count, buffer->column, buffer->value};
}

double operator_coupling(const grid_operator *op, int one, int other, int k) {
    if (is_on_lattice(op, one) && is_on_lattice(op, other)) {
        stencil_place place;
        if (!operator_find_in_stencil(op, one, other, &place)) return 0;
        return grid_function_value(place.array, op->grid->shape.bits, place.i, place.j, k);
    }
    /* A lattice node has the shorter row. */
    const row_view row = keyed_row(&op->couplings, MIN(one, other));
    const int wanted = MAX(one, other);
    int low = 0;
    for (int left = row.count; left > 1; left -= left / 2)
        low += row.column[low + left / 2] <= wanted ? left / 2 : 0;
    return row.count && row.column[low] == wanted ? row.value[(size_t)low * op->depth + k] : 0;
}

void operator_column(const grid_operator *op, int node, const column_equation *column) {
    const mg_grid *grid = op->grid;
    if (is_on_lattice(op, node))
        grid_column(grid, node % op->nx - op->window.west, node / op->nx - op->window.south,
                    column);
    else
        column_set_terms(column, &grid->vertical, &grid->border.g, &grid->border.c,
                         border_index(op, node));
}
