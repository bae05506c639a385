/* Grid functions: arrays on a lattice, float or double, stored [j][parity of i][k][i / 2].
 *
 * With even and odd columns apart, a colour is contiguous and each vector lane solves a column.
 * Zeros pad every line, and a row of zeros lies either side of the lattice.
 */
#ifndef MG_KERNELS_GRID_FUNCTION_H
#define MG_KERNELS_GRID_FUNCTION_H

#include "mg/support/support.h"

/* Lines are worked in whole blocks: the widest vector of floats. */
enum { BLOCK = 16 };

typedef struct {
    int nx, ny, nz;
    int width; /* of a line, padding included */
    int bits;
} layout;

typedef struct {
    char *origin;
    int depth;                       /* nz, or 1 for a function that every level shares */
    ptrdiff_t level_step, line_step; /* in elements: to the next k, and to the other parity */
} grid_function;

static inline layout layout_make(int nx, int ny, int nz, int bits) {
    return (layout){nx, ny, nz, round_up((nx + 1) / 2, BLOCK) + BLOCK, bits};
}

static inline size_t layout_row_bytes(const layout *shape, int depth) {
    return (size_t)2 * depth * shape->width * (shape->bits / 8);
}

/* One that has no values, but tells where they would lie. */
static inline grid_function grid_function_strides(const layout *shape, int depth) {
    return (grid_function){NULL, depth, depth > 1 ? shape->width : 0,
                           (ptrdiff_t)depth * shape->width};
}

static inline grid_function grid_function_allocate(const layout *shape, int depth, pool *memory) {
    const size_t row = layout_row_bytes(shape, depth), padding = BLOCK * sizeof(double);
    char *start = pool_take(memory, (size_t)(shape->ny + 2) * row + padding, 1);
    grid_function array = grid_function_strides(shape, depth);
    array.origin = start ? start + padding + row : NULL;
    return array;
}

/* The index of element 0 of the line at level 0. */
static inline ptrdiff_t grid_function_line(const grid_function *array, int j, int parity) {
    return (2 * (ptrdiff_t)j + parity) * array->line_step;
}

static inline ptrdiff_t grid_function_index(const grid_function *array, int i, int j, int k) {
    return grid_function_line(array, j, i % 2) + i / 2 + k * array->level_step;
}

static inline double get_real(const void *array, int bits, ptrdiff_t index) {
    return bits == 32 ? ((const float *)array)[index] : ((const double *)array)[index];
}

static inline void set_real(void *array, int bits, ptrdiff_t index, double value) {
    if (bits == 32)
        ((float *)array)[index] = (float)value;
    else
        ((double *)array)[index] = value;
}

/* 0 if the function is absent. */
static inline double grid_function_value(const grid_function *array, int bits, int i, int j,
                                         int k) {
    return array->origin ? get_real(array->origin, bits, grid_function_index(array, i, j, k)) : 0;
}

/* values[depth] = the column of node (i, j). */
static inline void grid_function_get(const grid_function *array, int bits, int i, int j,
                                     double *values) {
    const ptrdiff_t top = grid_function_index(array, i, j, 0);
    for (int k = 0; k < array->depth; k++)
        values[k] = get_real(array->origin, bits, top + k * array->level_step);
}

/* Stores values[count] in the nodes from (i, j) eastward, at level k. */
static inline void grid_function_set_row(const grid_function *array, int bits, int i, int j, int k,
                                         const double *values, int count) {
    for (int first = 0; first < MIN(count, 2); first++) {
        const ptrdiff_t start = grid_function_index(array, i + first, j, k),
                        length = (count - first + 1) / 2;
        if (bits == 32)
            for (ptrdiff_t n = 0; n < length; n++)
                ((float *)array->origin)[start + n] = (float)values[first + 2 * n];
        else
            for (ptrdiff_t n = 0; n < length; n++)
                ((double *)array->origin)[start + n] = values[first + 2 * n];
    }
}

static inline void grid_function_clear_column(const grid_function *array, int bits, int i, int j) {
    const ptrdiff_t top = grid_function_index(array, i, j, 0);
    for (int k = 0; k < array->depth && array->origin; k++)
        set_real(array->origin, bits, top + k * array->level_step, 0);
}

/* Frees it ahead of its pool. */
static inline void grid_function_release(grid_function *array, const layout *shape, pool *memory) {
    if (array->origin)
        pool_release(memory, array->origin - layout_row_bytes(shape, array->depth) -
                                 BLOCK * sizeof(double));
    *array = (grid_function){0};
}

/* Stores factor * values[depth] in the column of node (i, j). */
static inline void grid_function_set(const grid_function *array, const layout *shape, int i, int j,
                                     double factor, const double *values) {
    if (!array->origin) return; /* it could not be allocated */
    const ptrdiff_t top = grid_function_index(array, i, j, 0);
    for (int k = 0; k < array->depth; k++)
        set_real(array->origin, shape->bits, top + k * array->level_step, factor * values[k]);
}

#endif
