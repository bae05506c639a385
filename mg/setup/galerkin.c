#include "mg/setup/galerkin.h"

typedef struct {
    const galerkin_product *product;
    keyed_rows columns; /* the transpose of P's stray part */
    const int *numbers; /* of its filled rows */
} stray_columns;

/* For one column v of P at a time. */
typedef struct {
    const galerkin_product *product;
    const grid_operator *op;
    row_buffer support, of_operator, of_weights;
    column_equation vertical;
    accumulator image;  /* K v */
    accumulator result; /* P' K v */
} column_product;

/* A coupling that has an end on the lattice falls to the owner of that end. */
static bool counts(const grid_operator *op, int node) {
    return !op->ranks ||
           (is_on_lattice(op, node) ? operator_owns(op, node) : comm_rank(op->ranks) == 0);
}

static void add_shear(column_product *work, int node, const double *v) {
    const size_t nz = (size_t)work->op->depth;
    const row_view row = interpolation_row(work->product->weights, node, &work->of_weights);
    operator_column(work->op, node, &work->vertical);
    for (int n = 0; n < row.count; n++) {
        const double *weight = row.value + n * nz;
        double *sum = accumulator_at(&work->result, row.column[n]);
        for (size_t k = 0; k + 1 < nz; k++) {
            const double energy = (v[k] - v[k + 1]) * (weight[k] - weight[k + 1]) / 2;
            sum[k] += work->vertical.upper[k] * energy;
            sum[k + 1] += work->vertical.lower[k + 1] * energy;
        }
    }
}

ALWAYS_INLINE void apply_operator(column_product *work, row_view v, size_t depth) {
    const grid_operator *op = work->op;
    double *own = work->vertical.diagonal;
    for (int n = 0; n < v.count; n++) {
        const int node = v.column[n];
        const double *value = v.value + n * depth;
        if (is_on_lattice(op, node) && !counts(op, node)) continue;
        const row_view row = operator_row(op, node, &work->of_operator);
        for (size_t k = 0; k < depth; k++) own[k] = 0;
        for (int entry = 0; entry < row.count; entry++) {
            if (!is_on_lattice(op, node) && !counts(op, row.column[entry])) continue;
            double *there = accumulator_at(&work->image, row.column[entry]);
            for (size_t k = 0; k < depth; k++) {
                there[k] -= row.value[entry * depth + k] * value[k];
                own[k] += row.value[entry * depth + k] * value[k];
            }
        }
        double *here = accumulator_at(&work->image, node);
        for (size_t k = 0; k < depth; k++) here[k] += own[k];
        if (work->product->with_shear && node != dirichlet_node(op) && counts(op, node))
            add_shear(work, node, value);
    }
}

ALWAYS_INLINE void restrict_image(column_product *work, size_t depth) {
    const entry_list *image = &work->image.entries;
    for (size_t n = 0; n < image->count; n++) {
        const row_view row =
            interpolation_row(work->product->weights, image->keys[n].column, &work->of_weights);
        for (int entry = 0; entry < row.count; entry++) {
            double *sum = accumulator_at(&work->result, row.column[entry]);
            for (size_t k = 0; k < depth; k++)
                sum[k] += row.value[entry * depth + k] * entry_values(image, n)[k];
        }
    }
}

ALWAYS_INLINE void multiply_column(column_product *work, const keyed_rows *columns, int column,
                                   size_t depth) {
    const interpolation *weights = work->product->weights;
    accumulator_clear(&work->image);
    accumulator_clear(&work->result);
    apply_operator(work, keyed_row(columns, column), depth);
    if (column < weights->coarse_nx * weights->coarse_ny)
        apply_operator(work, interpolation_support(weights, column, &work->support), depth);
    restrict_image(work, depth);
}

/* The items are the entries of P, and a column goes with its first. */
static void multiply_columns(const void *context, int begin, int end, entry_list *couplings) {
    const stray_columns *stray = context;
    const grid_operator *op = stray->product->stiffness;
    pool *memory = couplings->memory;
    column_product work = {
        stray->product,
        op,
        row_buffer_allocate(9, op->depth, memory),
        row_buffer_allocate(op->longest_lattice_row, op->depth, memory),
        row_buffer_allocate(stray->product->weights->longest_row, op->depth, memory),
        column_allocate(op->grid->shape.nz, memory),
        accumulator_start(op->depth, memory),
        accumulator_start(op->depth, memory)};
    const sparse *rows = &stray->columns.rows;
    for (int rank = 0; rank < rows->rows && rows->start[rank] < (size_t)end && !memory->failed;
         rank++) {
        if (rows->start[rank] < (size_t)begin) continue;
        const int column = stray->numbers[rank];
        if (op->depth == 1)
            multiply_column(&work, &stray->columns, column, 1);
        else
            multiply_column(&work, &stray->columns, column, (size_t)op->depth);
        const entry_list *result = &work.result.entries;
        for (size_t n = 0; n < result->count; n++) {
            const int other = result->keys[n].column;
            const bool is_listed_by_other =
                other <= column && subset_has(&stray->columns.filled, other);
            if (!is_listed_by_other && !all_zero(entry_values(result, n), op->depth))
                entries_add(couplings, column, other, -1, entry_values(result, n));
        }
    }
}

void galerkin_multiply_stray(const galerkin_product *product, int coarse_bound,
                             entry_list *couplings) {
    const grid_operator *op = product->stiffness;
    const keyed_rows *rows = &product->weights->stray;
    pool scratch = {.failed = couplings->memory->failed};
    entry_list transposed = entries_start(op->depth, &scratch);
    if (!scratch.failed && entries_reserve(&transposed, sparse_size(&rows->rows))) {
        FOR_MEMBERS(node, &rows->filled, 0, rows->filled.bound) {
            const row_view row = keyed_row(rows, node);
            for (int n = 0; n < row.count; n++)
                entries_add(&transposed, row.column[n], node, 1, row.value + (size_t)n * op->depth);
        }
    }
    stray_columns stray = {
        product, entries_to_keyed_rows(&transposed, coarse_bound, node_bound(op), &scratch), NULL};
    stray.numbers = subset_list(&stray.columns.filled, &scratch);
    if (!scratch.failed)
        entries_make(couplings, (int)transposed.count, op->threads, multiply_columns, &stray);
    pool_close(&scratch, couplings->memory);
    comm_share_entries(op->ranks, couplings);
}
