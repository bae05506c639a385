#include "mg/support/sparse.h"

#include <string.h>

sparse sparse_allocate(int rows, int columns, int depth, size_t entries, pool *memory) {
    return (sparse){rows,
                    columns,
                    depth,
                    TAKE(memory, (size_t)rows + 2, size_t),
                    TAKE(memory, entries, int),
                    pool_take(memory, entries, sizeof(double) * (size_t)depth)};
}

/* Rows are counted in start[row + 2] and then filled through start[row + 1]. */
static void accumulate_counts(sparse *matrix) {
    for (int row = 0; row < matrix->rows; row++) matrix->start[row + 2] += matrix->start[row + 1];
}

static void append(sparse *matrix, int row, int column, const double *values) {
    const size_t entry = matrix->start[row + 1]++;
    matrix->column[entry] = column;
    for (int k = 0; k < matrix->depth; k++) sparse_values(matrix, entry)[k] = values[k];
}

sparse sparse_transpose(const sparse *matrix, pool *memory) {
    if (memory->failed) return (sparse){0};
    const size_t size = sparse_size(matrix);
    sparse result = sparse_allocate(matrix->columns, matrix->rows, matrix->depth, size, memory);
    if (memory->failed) return result;
    for (size_t entry = 0; entry < size; entry++) result.start[matrix->column[entry] + 2]++;
    accumulate_counts(&result);
    for (int row = 0; row < matrix->rows; row++) {
        FOR_ENTRIES(entry, matrix, row) {
            append(&result, matrix->column[entry], row, sparse_values(matrix, entry));
        }
    }
    return result;
}

sparse sparse_select(const sparse *matrix, const int *row_map, int rows, const int *column_map,
                     int columns, pool *memory) {
    if (memory->failed) return (sparse){0};
    sparse result = {rows, columns, matrix->depth, TAKE(memory, (size_t)rows + 2, size_t), 0, 0};
    if (memory->failed) return result;
    for (int row = 0; row < matrix->rows; row++) {
        if (row_map[row] < 0) continue;
        FOR_ENTRIES(entry, matrix, row) {
            result.start[row_map[row] + 2] += column_map[matrix->column[entry]] >= 0;
        }
    }
    accumulate_counts(&result);
    result.column = TAKE(memory, result.start[rows + 1], int);
    result.value = TAKE(memory, result.start[rows + 1] * (size_t)matrix->depth, double);
    for (int row = 0; row < matrix->rows && !memory->failed; row++) {
        if (row_map[row] < 0) continue;
        FOR_ENTRIES(entry, matrix, row) {
            const int column = column_map[matrix->column[entry]];
            if (column >= 0) append(&result, row_map[row], column, sparse_values(matrix, entry));
        }
    }
    return result;
}

static size_t count_product(const sparse *left, const sparse *right, size_t *seen_in_row) {
    size_t count = 0;
    for (int row = 0; row < left->rows; row++) {
        FOR_ENTRIES(middle, left, row) {
            FOR_ENTRIES(entry, right, left->column[middle]) {
                count += seen_in_row[right->column[entry]] != (size_t)row + 1;
                seen_in_row[right->column[entry]] = (size_t)row + 1;
            }
        }
    }
    return count;
}

/* place[column] is one past the entry that last held that column. */
ALWAYS_INLINE void fill_product(const sparse *left, const sparse *right, sparse *product,
                                size_t *place, size_t depth) {
    size_t count = 0;
    for (int row = 0; row < left->rows; row++) {
        const size_t row_start = count;
        FOR_ENTRIES(middle, left, row) {
            FOR_ENTRIES(entry, right, left->column[middle]) {
                const int column = right->column[entry];
                if (place[column] <= row_start) {
                    product->column[count] = column;
                    place[column] = ++count;
                }
                double *sum = product->value + (place[column] - 1) * depth;
                for (size_t k = 0; k < depth; k++)
                    sum[k] += left->value[middle * depth + k] * right->value[entry * depth + k];
            }
        }
        product->start[row + 1] = count;
    }
}

sparse sparse_multiply(const sparse *left, const sparse *right, pool *memory) {
    pool scratch = {.failed = memory->failed};
    sparse product = {0};
    size_t *marks = TAKE(&scratch, right->columns, size_t);
    if (marks) {
        const size_t size = count_product(left, right, marks);
        product = sparse_allocate(left->rows, right->columns, left->depth, size, memory);
        memset(marks, 0, sizeof *marks * (size_t)right->columns);
    }
    if (marks && !memory->failed) {
        if (left->depth == 1)
            fill_product(left, right, &product, marks, 1);
        else
            fill_product(left, right, &product, marks, (size_t)left->depth);
    }
    pool_close(&scratch, memory);
    return product;
}

void sparse_add_product(const sparse *matrix, const double *from, double *to, int nz) {
    for (int row = 0; row < matrix->rows; row++) {
        FOR_ENTRIES(entry, matrix, row) {
            column_add(to + (size_t)row * nz, sparse_values(matrix, entry), matrix->depth,
                       from + (size_t)matrix->column[entry] * nz, nz);
        }
    }
}

void sparse_add_transposed_product(const sparse *matrix, const double *from, double *to, int nz) {
    for (int row = 0; row < matrix->rows; row++) {
        FOR_ENTRIES(entry, matrix, row) {
            column_add(to + (size_t)matrix->column[entry] * nz, sparse_values(matrix, entry),
                       matrix->depth, from + (size_t)row * nz, nz);
        }
    }
}
