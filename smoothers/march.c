#include "smoothers/march.h"

#include "mg/lapack.h"

#include <stdint.h>
#include <string.h>

static column_equation column_of(const march *block, int row) {
    const size_t top = (size_t)row * block->nz;
    const column_equation *all = &block->columns;
    return (column_equation){all->diagonal + top, all->lower + top, all->upper + top, NULL};
}

static void copy_equations(march *block, const graph *net, const int *nodes, const int *number) {
    const sparse *stiffness = &net->stiffness;
    size_t count = 0;
    for (int row = 0; row < block->size; row++) {
        const column_equation column = column_of(block, row);
        graph_column(net, nodes[row], &column);
        FOR_ENTRIES(entry, stiffness, nodes[row]) {
            const int other = number[stiffness->column[entry]];
            const double *values = sparse_values(stiffness, entry);
            for (int k = 0; other == row && k < block->nz; k++)
                column.diagonal[k] += values[k % stiffness->depth];
            if (other < 0 || other == row) continue;
            memcpy(sparse_values(&block->ties, count), values, sizeof *values * stiffness->depth);
            block->ties.column[count++] = other;
        }
        block->ties.start[row + 1] = count;
    }
}

static bool can_divide_by(const sparse *ties, size_t entry) {
    for (int k = 0; k < ties->depth; k++)
        if (sparse_values(ties, entry)[k] == 0) return false;
    return true;
}

static void guess_unless_known(march *block, int node, bool *known) {
    if (node >= block->size || known[node]) return;
    known[node] = true;
    block->guessed[block->guesses++] = node;
}

/* An equation is solved for its last unknown in a later row. Its other unknowns are guessed. */
static void choose_pivots(march *block, const graph *net, const int *nodes, bool *known) {
    const sparse *ties = &block->ties;
    for (int row = 0, checks = 0; row < block->size; row++) {
        int found = -1;
        block->pivot[row] = -1;
        FOR_ENTRIES(entry, ties, row) {
            const int other = ties->column[entry];
            if (other >= block->size || other < found || known[other] ||
                net->nodes[nodes[other]].j <= net->nodes[nodes[row]].j ||
                !can_divide_by(ties, entry))
                continue;
            found = other;
            block->pivot[row] = (int)entry;
        }
        if (found >= 0)
            known[found] = true;
        else
            block->checked[checks++] = row;
        guess_unless_known(block, row, known);
        FOR_ENTRIES(entry, ties, row) { guess_unless_known(block, ties->column[entry], known); }
    }
}

march march_describe(const graph *net, const int *nodes, int size, int total, int *number,
                     pool *memory) {
    const size_t values = (size_t)size * net->vertical.nz;
    size_t entries = 0;
    for (int n = 0; n < size; n++)
        entries += net->stiffness.start[nodes[n] + 1] - net->stiffness.start[nodes[n]] - 1;
    march block = {.size = size,
                   .nz = net->vertical.nz,
                   .ties = sparse_allocate(size, total, net->stiffness.depth, entries, memory),
                   .columns = {TAKE(memory, double, values), TAKE(memory, double, values),
                               TAKE(memory, double, values), NULL},
                   .pivot = TAKE(memory, int, size),
                   .guessed = TAKE(memory, int, size),
                   .checked = TAKE(memory, int, size)};
    bool *known = TAKE(memory, bool, size);
    if (memory->failed) return block;
    for (int n = 0; n < total; n++) number[nodes[n]] = n;
    copy_equations(&block, net, nodes, number);
    for (int n = 0; n < total; n++) number[nodes[n]] = -1;
    choose_pivots(&block, net, nodes, known);
    return block;
}

/* out = b - A u in one row, without the entry `skipped`. b may be NULL for zeros, or be `out`. */
static void row_residual(const march *block, int row, int skipped, const double *b, const double *u,
                         double *out) {
    const sparse *ties = &block->ties;
    const size_t nz = (size_t)block->nz;
    const column_equation column = column_of(block, row);
    for (int k = 0; k < block->nz; k++)
        out[k] = (b ? b[row * nz + k] : 0) - column_apply(&column, u + row * nz, k, block->nz);
    FOR_ENTRIES(entry, ties, row) {
        if ((int)entry == skipped) continue;
        const double *tie = sparse_values(ties, entry), *other = u + ties->column[entry] * nz;
        if (ties->depth == 1)
            for (size_t k = 0; k < nz; k++) out[k] -= tie[0] * other[k];
        else
            for (size_t k = 0; k < nz; k++) out[k] -= tie[k] * other[k];
    }
}

/* Marches from guesses[guess][k], and replaces them by the checks' residuals. */
static void sweep_out(const march *block, const double *b, double *guesses, double *u) {
    const size_t nz = (size_t)block->nz, step = block->ties.depth > 1;
    for (int n = 0; n < block->guesses; n++)
        memcpy(u + block->guessed[n] * nz, guesses + n * nz, sizeof *u * nz);
    for (int row = 0; row < block->size; row++) {
        const int pivot = block->pivot[row];
        if (pivot < 0) continue;
        double *next = u + block->ties.column[pivot] * nz;
        const double *tie = sparse_values(&block->ties, (size_t)pivot);
        row_residual(block, row, pivot, b, u, next);
        for (size_t k = 0; k < nz; k++) next[k] /= tie[k * step];
    }
    for (int n = 0; n < block->guesses; n++)
        row_residual(block, block->checked[n], -1, b, u, guesses + n * nz);
}

static double *guesses_in(const march *block, double *room) {
    return room + (size_t)block->ties.columns * block->nz;
}

double march_growth(const march *block, pool *scratch) {
    double *u = TAKE(scratch, double, march_room(block)), growth = 0;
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
    return a->size == b->size && a->ties.columns == b->ties.columns && SAME(ties.start, size + 1) &&
           SAME(pivot, size) && SAME(ties.column, sparse_size(&a->ties)) &&
           SAME(ties.value, sparse_size(&a->ties) * a->ties.depth) &&
           SAME(columns.diagonal, values) && SAME(columns.lower, values) &&
           SAME(columns.upper, values);
}

bool march_factor(march *block, pool *memory) {
    const int order = block->guesses * block->nz;
    pool scratch = {0};
    double *u = TAKE(&scratch, double, march_room(block));
    block->influence = TAKE(memory, double, (size_t)order *order);
    block->swaps = TAKE(memory, int, order);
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
