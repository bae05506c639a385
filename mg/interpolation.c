#include "mg/interpolation.h"

#include <string.h>

/* A centre drops a promoted or distant source below this weight, to keep coarse stencils short. */
static const double LEAST_STRAY_WEIGHT = 0.04;

typedef struct {
    const graph *net;
    const unsigned char *roles;
    collapsed_balance balance;
    column_equation column;
} weigher;

/* weight = pull / sum(pull). With a 3D `a` the vertical term joins the sum, as in Schaffer's
 * interpolation: levels that g binds together share their weights. */
static void normalize(weigher *work, int node) {
    const collapsed_balance *balance = &work->balance;
    const int depth = work->net->stiffness.depth;
    double *total = work->column.diagonal;
    if (depth > 1) graph_column(work->net, node, &work->column);
    balance_total(balance, depth, total);
    if (depth == 1) {
        for (int slot = 0; slot<balance->count && * total> 0; slot++) balance->pull[slot] /= *total;
        return;
    }
    column_factor(&work->column, depth);
    for (int slot = 0; slot < balance->count; slot++)
        column_solve(&work->column, balance->pull + (size_t)slot * depth, depth);
}

static void append_row(sparse *matrix, int row, const collapsed_balance *balance) {
    const size_t first = matrix->start[row], count = (size_t)balance->count;
    for (size_t slot = 0; slot < count; slot++)
        matrix->column[first + slot] = balance->source[slot];
    for (size_t n = 0; n < count * (size_t)matrix->depth; n++)
        sparse_values(matrix, first)[n] = balance->pull[n];
    matrix->start[row + 1] = first + count;
}

/* The rows of all nodes but the centres. */
static sparse interpolate_edges(weigher *work, pool *memory) {
    const graph *net = work->net;
    const sparse *stiffness = &net->stiffness;
    size_t room = 0;
    for (int n = 0; n < net->count; n++) {
        const size_t neighbours = stiffness->start[n + 1] - stiffness->start[n];
        room += role_is_coarse(work->roles[n]) ? 1 : MIN(neighbours, (size_t)MOST_SOURCES);
    }
    sparse edges = sparse_allocate(net->count, net->count, stiffness->depth, room, memory);
    collapsed_balance *balance = &work->balance;
    for (int n = 0; n < net->count && !memory->failed; n++) {
        balance->count = 0;
        if (role_is_coarse(work->roles[n])) {
            balance->source[balance->count++] = n;
            for (int k = 0; k < stiffness->depth; k++) balance->pull[k] = 1;
        } else if (work->roles[n] <= ROLE_LOOSE) {
            collapse_balance(net, work->roles, n, balance);
            normalize(work, n);
        }
        append_row(&edges, n, balance);
    }
    return edges;
}

/* Each centre's positive conductances. */
static sparse centre_ties(const weigher *work, pool *memory) {
    const graph *net = work->net;
    const sparse *stiffness = &net->stiffness;
    size_t room = 0, count = 0;
    for (int n = 0; n < net->count; n++)
        if (work->roles[n] == ROLE_CENTRE) room += stiffness->start[n + 1] - stiffness->start[n];
    sparse ties = sparse_allocate(net->count, net->count, stiffness->depth, room, memory);
    for (int n = 0; n < net->count && !memory->failed; n++) {
        FOR_ENTRIES(entry, stiffness, n) {
            if (work->roles[n] != ROLE_CENTRE) break;
            bool any = false;
            for (int k = 0; k < ties.depth; k++) {
                sparse_values(&ties, count)[k] = MAX(-sparse_values(stiffness, entry)[k], 0);
                any |= sparse_values(&ties, count)[k] > 0;
            }
            if (any) ties.column[count++] = stiffness->column[entry];
        }
        ties.start[n + 1] = count;
    }
    return ties;
}

static bool is_stray(const weigher *work, int node, int source) {
    const graph_node *here = &work->net->nodes[node], *there = &work->net->nodes[source];
    if (there->kind != NODE_WATER) return false;
    const int step_i = there->i - here->i, step_j = there->j - here->j;
    return work->roles[source] == ROLE_PROMOTED || step_i * step_i != 1 || step_j * step_j != 1;
}

static double largest_weight(const sparse *pulls, size_t entry, const double *total) {
    double largest = 0;
    for (int k = 0; k < pulls->depth; k++)
        if (sparse_values(pulls, entry)[k] > largest * total[k])
            largest = sparse_values(pulls, entry)[k] / total[k];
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
        const int source = rows->column[entry];
        if (balance->count == MOST_SOURCES) break;
        if (prune && is_stray(work, node, source) &&
            largest_weight(rows, entry, total) < LEAST_STRAY_WEIGHT)
            continue;
        for (size_t k = 0; k < depth; k++)
            balance->pull[balance->count * depth + k] = sparse_values(rows, entry)[k];
        balance->source[balance->count++] = source;
    }
}

sparse interpolate(const graph *net, const unsigned char *roles, pool *memory) {
    pool scratch = {0};
    const int depth = net->stiffness.depth, nz = net->vertical.nz;
    weigher work = {.net = net, .roles = roles};
    work.balance.pull = TAKE(&scratch, double, (size_t)MOST_SOURCES *depth);
    work.column = column_allocate(nz, &scratch);
    const sparse edges = interpolate_edges(&work, &scratch);
    const sparse ties = centre_ties(&work, &scratch);
    const sparse centres = sparse_multiply(&ties, &edges, &scratch);
    sparse weights = {0};
    if (!scratch.failed)
        weights = sparse_allocate(net->count, net->count, depth,
                                  sparse_size(&edges) + sparse_size(&centres), memory);
    for (int n = 0; n < net->count && !scratch.failed && !memory->failed; n++) {
        const bool centre = roles[n] == ROLE_CENTRE;
        load_row(&work, centre ? &centres : &edges, n, centre);
        if (centre) normalize(&work, n);
        append_row(&weights, n, &work.balance);
    }
    pool_close(&scratch, memory);
    return weights;
}
