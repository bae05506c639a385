#include "mg/setup/interpolation.h"

#include <string.h>

/* A centre drops an added or distant C-point below this weight, to keep coarse stencils short. */
static const double LEAST_STRAY_WEIGHT = 0.04;

typedef struct {
    const column_graph *graph;
    const unsigned char *splitting;
    collapsed_balance balance;
    column_equation column;
} weigher;

/* weight = weight / sum(weight). With a 3D `a` the vertical term joins the sum, as in Schaffer's
 * interpolation: levels that g binds together share their weights. */
static void normalize(weigher *work, int node) {
    const collapsed_balance *balance = &work->balance;
    const int depth = work->graph->stiffness.depth;
    double *total = work->column.diagonal;
    if (depth > 1) graph_column(work->graph, node, &work->column);
    balance_total(balance, depth, total);
    if (depth == 1) {
        for (int slot = 0; slot < balance->count && total[0] > 0; slot++)
            balance->weight[slot] /= total[0];
        return;
    }
    column_factor(&work->column, depth);
    for (int slot = 0; slot < balance->count; slot++)
        column_solve(&work->column, balance->weight + (size_t)slot * depth, depth);
}

static void append_row(sparse *matrix, int row, const collapsed_balance *balance) {
    const size_t first = matrix->start[row], count = (size_t)balance->count;
    for (size_t slot = 0; slot < count; slot++) matrix->column[first + slot] = balance->point[slot];
    for (size_t n = 0; n < count * (size_t)matrix->depth; n++)
        sparse_values(matrix, first)[n] = balance->weight[n];
    matrix->start[row + 1] = first + count;
}

/* The rows of all nodes but the centres. */
static sparse interpolate_edges(weigher *work, pool *memory) {
    const column_graph *graph = work->graph;
    const sparse *stiffness = &graph->stiffness;
    size_t room = 0;
    for (int n = 0; n < graph->count; n++) {
        const size_t neighbours = stiffness->start[n + 1] - stiffness->start[n];
        room +=
            is_c_point(work->splitting[n]) ? 1 : MIN(neighbours, (size_t)MOST_INTERPOLATORY_POINTS);
    }
    sparse edges = sparse_allocate(graph->count, graph->count, stiffness->depth, room, memory);
    collapsed_balance *balance = &work->balance;
    for (int n = 0; n < graph->count && !memory->failed; n++) {
        balance->count = 0;
        if (is_c_point(work->splitting[n])) {
            balance->point[balance->count++] = n;
            for (int k = 0; k < stiffness->depth; k++) balance->weight[k] = 1;
        } else if (is_collapsed(work->splitting[n])) {
            collapse_balance(graph, work->splitting, n, balance);
            normalize(work, n);
        }
        append_row(&edges, n, balance);
    }
    return edges;
}

/* Each centre's positive conductances. */
static sparse centre_couplings(const weigher *work, pool *memory) {
    const column_graph *graph = work->graph;
    const sparse *stiffness = &graph->stiffness;
    size_t room = 0, count = 0;
    for (int n = 0; n < graph->count; n++)
        if (work->splitting[n] == CENTRE_F_POINT)
            room += stiffness->start[n + 1] - stiffness->start[n];
    sparse couplings = sparse_allocate(graph->count, graph->count, stiffness->depth, room, memory);
    for (int n = 0; n < graph->count && !memory->failed; n++) {
        FOR_ENTRIES(entry, stiffness, n) {
            if (work->splitting[n] != CENTRE_F_POINT) break;
            bool any = false;
            for (int k = 0; k < couplings.depth; k++) {
                sparse_values(&couplings, count)[k] = MAX(-sparse_values(stiffness, entry)[k], 0);
                any |= sparse_values(&couplings, count)[k] > 0;
            }
            if (any) couplings.column[count++] = stiffness->column[entry];
        }
        couplings.start[n + 1] = count;
    }
    return couplings;
}

static bool is_stray(const weigher *work, int node, int point) {
    const graph_node *here = &work->graph->nodes[node], *there = &work->graph->nodes[point];
    if (there->kind != NODE_WATER) return false;
    const int step_i = there->i - here->i, step_j = there->j - here->j;
    return work->splitting[point] == ADDED_C_POINT || step_i * step_i != 1 || step_j * step_j != 1;
}

static double largest_weight(const sparse *weights, size_t entry, const double *total) {
    double largest = 0;
    for (int k = 0; k < weights->depth; k++)
        if (sparse_values(weights, entry)[k] > largest * total[k])
            largest = sparse_values(weights, entry)[k] / total[k];
    return largest;
}

static void load_row(weigher *work, const sparse *rows, int node, bool prune) {
    collapsed_balance *balance = &work->balance;
    const size_t depth = (size_t)rows->depth;
    double *total = work->column.diagonal;
    memset(total, 0, sizeof *total * depth);
    FOR_ENTRIES(entry, rows, node) {
        for (size_t k = 0; k < depth; k++) total[k] += sparse_values(rows, entry)[k];
    }
    balance->count = 0;
    FOR_ENTRIES(entry, rows, node) {
        const int point = rows->column[entry];
        if (balance->count == MOST_INTERPOLATORY_POINTS) break;
        if (prune && is_stray(work, node, point) &&
            largest_weight(rows, entry, total) < LEAST_STRAY_WEIGHT)
            continue;
        for (size_t k = 0; k < depth; k++)
            balance->weight[balance->count * depth + k] = sparse_values(rows, entry)[k];
        balance->point[balance->count++] = point;
    }
}

sparse interpolate(const column_graph *graph, const unsigned char *splitting, pool *memory) {
    pool scratch = {0};
    const int depth = graph->stiffness.depth, nz = graph->vertical.nz;
    weigher work = {.graph = graph, .splitting = splitting};
    work.balance.weight = TAKE(&scratch, (size_t)MOST_INTERPOLATORY_POINTS * depth, double);
    work.column = column_allocate(nz, &scratch);
    const sparse edges = interpolate_edges(&work, &scratch);
    const sparse couplings = centre_couplings(&work, &scratch);
    const sparse centres = sparse_multiply(&couplings, &edges, &scratch);
    sparse weights = {0};
    if (!scratch.failed)
        weights = sparse_allocate(graph->count, graph->count, depth,
                                  sparse_size(&edges) + sparse_size(&centres), memory);
    for (int n = 0; n < graph->count && !scratch.failed && !memory->failed; n++) {
        const bool centre = splitting[n] == CENTRE_F_POINT;
        load_row(&work, centre ? &centres : &edges, n, centre);
        if (centre) normalize(&work, n);
        append_row(&weights, n, &work.balance);
    }
    pool_close(&scratch, memory);
    return weights;
}
