#include "mg/support/sparse.h"

sparse sparse_allocate(int rows, int columns, int depth, size_t entries, pool *memory) {
    return (sparse){rows,
                    columns,
                    depth,
                    TAKE(memory, (size_t)rows + 1, size_t),
                    TAKE(memory, entries, int),
                    pool_take(memory, entries, sizeof(double) * (size_t)depth)};
}

void sparse_add_product(const sparse *matrix, const double *from, double *to, int nz) {
    for (int row = 0; row < matrix->rows; row++)
        sparse_add_row_product(matrix, row, from, to + (size_t)row * nz, nz);
}

void sparse_add_transposed_product(const sparse *matrix, const double *from, double *to, int nz) {
    for (int row = 0; row < matrix->rows; row++) {
        FOR_ENTRIES(entry, matrix, row) {
            column_add(to + (size_t)matrix->column[entry] * nz, sparse_values(matrix, entry),
                       matrix->depth, from + (size_t)row * nz, nz);
        }
    }
}
