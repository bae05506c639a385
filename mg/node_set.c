#include "mg/node_set.h"

typedef struct {
    const int *labels;
    size_t stride;
    int nx, longest_gap;
} block_cover;

static int cover_row(const void *context, int j, span *found) {
    const block_cover *cover = context;
    const int *labels = cover->labels + j * cover->stride;
    span_row row = {.found = found};
    for (int first = 0; first < cover->nx; first += 2 * BLOCK) {
        const int end = MIN(first + 2 * BLOCK, cover->nx);
        int i = first;
        while (i < end && labels[i] < 0) i++;
        if (i < end)
            span_row_add(&row, (span){first / 2, first / 2 + BLOCK, 0}, cover->longest_gap * BLOCK);
    }
    return row.count;
}

span_table cover_with_blocks(const layout *shape, const int *labels, size_t stride, int longest_gap,
                             pool *memory) {
    return spans_by_rows(shape->ny, 0, 1, cover_row,
                         &(block_cover){labels, stride, shape->nx, longest_gap}, memory);
}
