#include "mg/border.h"

#include <string.h>

/* Moves K's diagonal into the column's equation, and turns the other entries into conductances. */
static void describe_column(border_unknowns *border, const column_graph *graph, int node) {
    const int index = graph->border_index[node];
    const column_equation column = column_at(&border->equations, index, border->nz);
    const int depth = border->couplings.depth;
    border->nodes[index] = graph->nodes[node];
    graph_column(graph, node, &column);
    FOR_ENTRIES(entry, &border->couplings, index) {
        double *values = sparse_values(&border->couplings, entry);
        const bool own = border->couplings.column[entry] == index;
        for (int k = 0; own && k < border->nz; k++) column.diagonal[k] += values[k % depth];
        for (int k = 0; k < depth; k++) values[k] = own ? 0 : -values[k];
    }
    column_factor(&column, border->nz);
}

void border_create(border_unknowns *border, const column_graph *graph, pool *memory) {
    *border = (border_unknowns){.count = graph->border_count, .nz = graph->vertical.nz};
    double **arrays[] = {&border->u,      &border->rhs,     &border->from_lattice,
                         &border->in_rhs, &border->pending, &border->residual};
    for (size_t n = 0; n < COUNT_OF(arrays); n++)
        *arrays[n] = TAKE(memory, border_size(border), double);
    border->equations = column_allocate(border_size(border), memory);
    border->nodes = TAKE(memory, border->count, graph_node);
    border->couplings = sparse_select(&graph->stiffness, graph->border_index, graph->border_count,
                                      graph->border_index, graph->border_count, memory);
    pool scratch = {0};
    const sparse to_lattice =
        sparse_select(&graph->stiffness, graph->lattice_index, graph->nx * graph->ny,
                      graph->border_index, graph->border_count, &scratch);
    border->links = links_from_sparse(&to_lattice, -1, graph->nx, graph->ny, border->nz, memory);
    border->links.summed = graph_owned(graph);
    if (!pool_close(&scratch, memory)) return;
    for (int n = 0; n < graph->count; n++)
        if (graph->border_index[n] >= 0) describe_column(border, graph, n);
}

bool border_holds_water(const border_unknowns *border, bool solved_too) {
    for (const graph_node *node = border->nodes; node < border->nodes + border->count; node++)
        if (node->kind == NODE_WATER && (solved_too || node->home != HOME_DIRECT)) return true;
    return false;
}

void border_reset(border_unknowns *border) {
    const size_t bytes = sizeof(double) * border_size(border);
    memset(border->u, 0, bytes);
    memset(border->in_rhs, 0, bytes);
    memset(border->from_lattice, 0, bytes);
}

/* The right-hand side and what the neighbours send; it is left in the column's residual. */
static double *collect_sources(border_unknowns *border, int index) {
    const int nz = border->nz;
    const size_t top = (size_t)index * nz;
    double *sources = border->residual + top;
    for (int k = 0; k < nz; k++) sources[k] = border->rhs[top + k] + border->from_lattice[top + k];
    FOR_ENTRIES(entry, &border->couplings, index) {
        column_add(sources, sparse_values(&border->couplings, entry), border->couplings.depth,
                   border->u + (size_t)border->couplings.column[entry] * nz, nz);
    }
    return sources;
}

void border_relax(border_unknowns *border, sweep_order order, bool with_shores) {
    for (int n = 0; n < border->count; n++) {
        const int index = order == ORDER_FORWARD ? n : border->count - 1 - n;
        const graph_node *node = &border->nodes[index];
        if (node->home == HOME_DIRECT || (node->kind == NODE_SHORE && !with_shores)) continue;
        const column_equation column = column_at(&border->equations, index, border->nz);
        double *values = collect_sources(border, index);
        column_solve(&column, values, border->nz);
        memcpy(border->u + (size_t)index * border->nz, values, sizeof *values * border->nz);
    }
}

void border_find_residual(border_unknowns *border) {
    for (int index = 0; index < border->count; index++) {
        if (border->nodes[index].home == HOME_DIRECT) continue;
        const column_equation column = column_at(&border->equations, index, border->nz);
        const double *u = border->u + (size_t)index * border->nz;
        double *residual = collect_sources(border, index);
        for (int k = 0; k < border->nz; k++) residual[k] -= column_apply(&column, u, k, border->nz);
    }
}
