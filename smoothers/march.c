#include "smoothers/march.h"

#include "mg/support/lapack.h"

#include <stdint.h>
#include <string.h>

static void copy_equations(march *block, const column_graph *graph, const int *nodes,
                           const int *number) {
    const sparse *stiffness = &graph->stiffness;
    size_t count = 0;
    for (int row = 0; row < block->size; row++) {
        const column_equation column = column_at(&block->columns, row, block->nz);
        graph_column(graph, nodes[row], &column);
        FOR_ENTRIES(entry, stiffness, nodes[row]) {
            const int other = number[stiffness->column[entry]];
            const double *values = sparse_values(stiffness, entry);
            for (int k = 0; other == row && k < block->nz; k++)
                column.diagonal[k] += values[k % stiffness->depth];
            if (other < 0 || other == row) continue;
            memcpy(sparse_values(&block->couplings, count), values,
                   sizeof *values * stiffness->depth);
            block->couplings.column[count++] = other;
        }
        block->couplings.start[row + 1] = count;
    }
}

static bool can_divide_by(const sparse *couplings, size_t entry) {
    for (int k = 0; k < couplings->depth; k++)
        if (sparse_values(couplings, entry)[k] == 0) return false;
    return true;
}

static void guess_unless_known(march *block, int node, bool *known) {
    if (node >= block->size || known[node]) return;
    known[node] = true;
    block->guessed[block->guesses++] = node;
}

/* An equation is solved for its last unknown in a later row. Its other unknowns are guessed. */
static void choose_pivots(march *block, const column_graph *graph, const int *nodes, bool *known) {
    const sparse *couplings = &block->couplings;
    for (int row = 0, checks = 0; row < block->size; row++) {
        int found = -1;
        block->pivot[row] = -1;
        FOR_ENTRIES(entry, couplings, row) {
            const int other = couplings->column[entry];
            if (other >= block->size || other < found || known[other] ||
                graph->nodes[nodes[other]].j <= graph->nodes[nodes[row]].j ||
                !can_divide_by(couplings, entry))
                continue;
            found = other;
            block->pivot[row] = (int)entry;
        }
        if (found >= 0)
            known[found] = true;
        else
            block->checked[checks++] = row;
        guess_unless_known(block, row, known);
        FOR_ENTRIES(entry, couplings, row) {
            guess_unless_known(block, couplings->column[entry], known);
        }
    }
}

march march_describe(const column_graph *graph, const int *nodes, int size, int total, int *number,
                     pool *memory) {
    const size_t values = (size_t)size * graph->vertical.nz;
    size_t entries = 0;
    for (int n = 0; n < size; n++)
        entries += graph->stiffness.start[nodes[n] + 1] - graph->stiffness.start[nodes[n]] - 1;
    march block = {.size = size,
                   .nz = graph->vertical.nz,
                   .couplings =
                       sparse_allocate(size, total, graph->stiffness.depth, entries, memory),
                   .columns = column_allocate(values, memory),
                   .pivot = TAKE(memory, size, int),
                   .guessed = TAKE(memory, size, int),
                   .checked = TAKE(memory, size, int)};
    bool *known = TAKE(memory, size, bool);
    if (memory->failed) return block;
    for (int n = 0; n < total; n++) number[nodes[n]] = n;
    copy_equations(&block, graph, nodes, number);
    for (int n = 0; n < total; n++) number[nodes[n]] = -1;
    choose_pivots(&block, graph, nodes, known);
    return block;
}

/* out = b - A u in one row, without the entry `skipped`. b may be NULL for zeros, or be `out`. */
static void row_residual(const march *block, int row, int skipped, const double *b, const double *u,
                         double *out) {
    const sparse *couplings = &block->couplings;
    const size_t nz = (size_t)block->nz;
    const column_equation column = column_at(&block->columns, row, block->nz);
    for (int k = 0; k < block->nz; k++)
        out[k] = (b ? b[row * nz + k] : 0) - column_apply(&column, u + row * nz, k, block->nz);
    FOR_ENTRIES(entry, couplings, row) {
        if ((int)entry == skipped) continue;
        const double *coupling = sparse_values(couplings, entry),
                     *other = u + couplings->column[entry] * nz;
        if (couplings->depth == 1)
            for (size_t k = 0; k < nz; k++) out[k] -= coupling[0] * other[k];
        else
            for (size_t k = 0; k < nz; k++) out[k] -= coupling[k] * other[k];
    }
}

/* Marches from guesses[guess][k], and replaces them by the checks' residuals. */
static void sweep_out(const march *block, const double *b, double *guesses, double *u) {
    const size_t nz = (size_t)block->nz, step = block->couplings.depth > 1;
    for (int n = 0; n < block->guesses; n++)
        memcpy(u + block->guessed[n] * nz, guesses + n * nz, sizeof *u * nz);
    for (int row = 0; row < block->size; row++) {
        const int pivot = block->pivot[row];
        if (pivot < 0) continue;
        double *next = u + block->couplings.column[pivot] * nz;
        const double *coupling = sparse_values(&block->couplings, (size_t)pivot);
        row_residual(block, row, pivot, b, u, next);
        for (size_t k = 0; k < nz; k++) next[k] /= coupling[k * step];
    }
    for (int n = 0; n < block->guesses; n++)
        row_residual(block, block->checked[n], -1, b, u, guesses + n * nz);
}

static double *guesses_in(const march *block, double *room) {
    return room + (size_t)block->couplings.columns * block->nz;
}

double march_growth(const march *block, pool *scratch) {
    double *u = TAKE(scratch, march_room(block), double), growth = 0;
    if (!u) return INFINITY;
    /* Scrambled signs hold every mode, the fastest growing too. */
    for (uint32_t n = 0; n < (uint32_t)(block->guesses * block->nz); n++)
        guesses_in(block, u)[n] = n * (n + 1) * 2654435761U >> 31 ? 1 : -1;
    sweep_out(block, NULL, guesses_in(block, u), u);
    for (size_t n = 0; n < (size_t)block->size * block->nz; n++)
        growth = isnan(u[n]) ? INFINITY : MAX(growth, fabs(u[n]));
    return growth;
}

#define SAME(member, count) (memcmp(a->member, b->member, sizeof *a->member * (count)) == 0)

bool march_is_same(const march *a, const march *b) {
    const size_t size = (size_t)a->size, values = size * a->nz;
    return a->size == b->size && a->couplings.columns == b->couplings.columns &&
           SAME(couplings.start, size + 1) && SAME(pivot, size) &&
           SAME(couplings.column, sparse_size(&a->couplings)) &&
           SAME(couplings.value, sparse_size(&a->couplings) * a->couplings.depth) &&
           SAME(columns.diagonal, values) && SAME(columns.lower, values) &&
           SAME(columns.upper, values);
}

bool march_factor(march *block, pool *memory) {
    const int order = block->guesses * block->nz;
    pool scratch = {0};
    double *u = TAKE(&scratch, march_room(block), double);
    block->influence = TAKE(memory, (size_t)order * order, double);
    block->swaps = TAKE(memory, order, int);
    int info = 0;
    if (u && block->influence && block->swaps) {
        for (size_t n = 0; n < (size_t)order; n++) {
            double *response = block->influence + n * order;
            response[n] = -1;
            sweep_out(block, NULL, response, u);
        }
        dgetrf_(&order, &order, block->influence, &order, block->swaps, &info);
    }
    return pool_close(&scratch, memory) && !info;
}

void march_solve(const march *block, const double *b, double *u) {
    const int order = block->guesses * block->nz, one = 1;
    const size_t inside = (size_t)block->size * block->nz;
    double *guesses = guesses_in(block, u);
    int info = 0;
    memset(u + inside, 0, sizeof *u * (march_room(block) - inside));
    sweep_out(block, b, guesses, u);
    dgetrs_("N", &order, &one, block->influence, &order, block->swaps, guesses, &order, &info, 1);
    sweep_out(block, b, guesses, u);
}

void march_subtract_product(const march *block, const double *u, double *b) {
    for (int row = 0; row < block->size; row++)
        row_residual(block, row, -1, b, u, b + (size_t)row * block->nz);
}
