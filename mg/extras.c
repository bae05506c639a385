#include "mg/extras.h"

#include <string.h>

static column_equation equation_of(const extra_columns *extras, int index) {
    const column_equation *all = &extras->equations;
    const size_t top = (size_t)index * extras->nz;
    return (column_equation){all->diagonal + top, all->lower + top, all->upper + top,
                             all->inverse_pivot + top};
}

/* Moves K's diagonal into the column's equation, and turns the other entries into conductances. */
static void describe_column(extra_columns *extras, const graph *net, int node) {
    const int index = net->extra_index[node];
    const column_equation column = equation_of(extras, index);
    const int depth = extras->ties.depth;
    extras->nodes[index] = net->nodes[node];
    graph_column(net, node, &column);
    FOR_ENTRIES(entry, &extras->ties, index) {
        double *values = sparse_values(&extras->ties, entry);
        const bool own = extras->ties.column[entry] == index;
        for (int k = 0; own && k < extras->nz; k++) column.diagonal[k] += values[k % depth];
        for (int k = 0; k < depth; k++) values[k] = own ? 0 : -values[k];
    }
    column_factor(&column, extras->nz);
}

void extras_create(extra_columns *extras, const graph *net, pool *memory) {
    *extras = (extra_columns){.count = net->extras, .nz = net->vertical.nz};
    double **arrays[] = {&extras->u,      &extras->rhs,      &extras->from_grid,
                         &extras->folded, &extras->unfolded, &extras->residual};
    for (size_t n = 0; n < COUNT_OF(arrays); n++)
        *arrays[n] = TAKE(memory, double, extras_size(extras));
    extras->equations = column_allocate(extras_size(extras), memory);
    extras->nodes = TAKE(memory, graph_node, extras->count);
    extras->ties = sparse_select(&net->stiffness, net->extra_index, net->extras, net->extra_index,
                                 net->extras, memory);
    pool scratch = {0};
    const sparse to_grid = sparse_select(&net->stiffness, net->grid_index, net->nx * net->ny,
                                         net->extra_index, net->extras, &scratch);
    extras->links = links_from_sparse(&to_grid, -1, net->nx, net->ny, extras->nz, memory);
    extras->links.summed = graph_owned(net);
    if (!pool_close(&scratch, memory)) return;
    for (int n = 0; n < net->count; n++)
        if (net->extra_index[n] >= 0) describe_column(extras, net, n);
}

bool extras_hold_water(const extra_columns *extras, bool solved_too) {
    for (const graph_node *node = extras->nodes; node < extras->nodes + extras->count; node++)
        if (node->kind == NODE_WATER && (solved_too || node->home != HOME_DIRECT)) return true;
    return false;
}

void extras_reset(extra_columns *extras) {
    const size_t bytes = sizeof(double) * extras_size(extras);
    memset(extras->u, 0, bytes);
    memset(extras->folded, 0, bytes);
    memset(extras->from_grid, 0, bytes);
}

/* The right-hand side and what the neighbours send; it is left in the column's residual. */
static double *collect_sources(extra_columns *extras, int index) {
    const int nz = extras->nz;
    const size_t top = (size_t)index * nz;
    double *sources = extras->residual + top;
    for (int k = 0; k < nz; k++) sources[k] = extras->rhs[top + k] + extras->from_grid[top + k];
    FOR_ENTRIES(entry, &extras->ties, index) {
        column_add(sources, sparse_values(&extras->ties, entry), extras->ties.depth,
                   extras->u + (size_t)extras->ties.column[entry] * nz, nz);
    }
    return sources;
}

void extras_relax(extra_columns *extras, sweep_order order, bool with_shores) {
    for (int n = 0; n < extras->count; n++) {
        const int index = order == ORDER_FORWARD ? n : extras->count - 1 - n;
        const graph_node *node = &extras->nodes[index];
        if (node->home == HOME_DIRECT || (node->kind == NODE_SHORE && !with_shores)) continue;
        const column_equation column = equation_of(extras, index);
        double *values = collect_sources(extras, index);
        column_solve(&column, values, extras->nz);
        memcpy(extras->u + (size_t)index * extras->nz, values, sizeof *values * extras->nz);
    }
}

void extras_find_residual(extra_columns *extras) {
    for (int index = 0; index < extras->count; index++) {
        if (extras->nodes[index].home == HOME_DIRECT) continue;
        const column_equation column = equation_of(extras, index);
        const double *u = extras->u + (size_t)index * extras->nz;
        double *residual = collect_sources(extras, index);
        for (int k = 0; k < extras->nz; k++) residual[k] -= column_apply(&column, u, k, extras->nz);
    }
}
