#include "mg/setup/graph.h"

static void copy_terms(const grid_operator *op, int node, const column_graph *graph, int index) {
    const node_field *const terms[LUMPED_TERMS] = {&graph->g, &graph->c, &graph->share};
    for (int term = 0; term < LUMPED_TERMS; term++) {
        if (!terms[term]->depth) continue;
        double *values = node_values(terms[term], index);
        if (is_on_lattice(op, node))
            grid_function_get(lattice_term(op->grid, term), op->grid->shape.bits, node % op->nx,
                              node / op->nx, values);
        else
            for (int k = 0; k < terms[term]->depth; k++)
                values[k] = node_value(border_term(op->grid, term), border_index(op, node), k);
    }
}

static void add_row(const grid_operator *op, int node, const int *index, const row_buffer *buffer,
                    entry_list *entries) {
    const row_view row = operator_row(op, node, buffer);
    for (int n = 0; n < row.count; n++) {
        entries_add(entries, index[node], index[row.column[n]], -1,
                    row.value + (size_t)n * op->depth);
        entries_add(entries, index[node], index[node], 1, row.value + (size_t)n * op->depth);
    }
}

column_graph graph_of_operator(const grid_operator *op, pool *memory) {
    const mg_grid *grid = op->grid;
    const int count = unknown_count(op) + 1;
    column_graph graph = {count,
                          op->nx,
                          op->ny,
                          op->basins,
                          op->periodic_y,
                          .nodes = TAKE(memory, count, graph_node),
                          .g = node_field_allocate(count, grid->g.depth, memory),
                          .c = node_field_allocate(count, grid->c.depth, memory),
                          .share = node_field_allocate(count, grid->share.depth, memory),
                          .vertical = grid->vertical,
                          .floating = TAKE(memory, op->basins, bool)};
    pool scratch = {.failed = memory->failed};
    int *index = TAKE(&scratch, node_bound(op), int), listed = 0;
    const double *zeros = TAKE(&scratch, op->depth, double);
    const row_buffer buffer = row_buffer_allocate(op->longest_lattice_row, op->depth, &scratch);
    entry_list entries = entries_start(op->depth, &scratch);
    for (int node = 0; node < node_bound(op) && !scratch.failed; node++) {
        const border_node found = operator_node(op, node);
        index[node] = node == dirichlet_node(op) ? count - 1 : found.basin < 0 ? -1 : listed++;
        if (index[node] < 0) continue;
        const bool on_lattice = is_on_lattice(op, node);
        graph.nodes[index[node]] = (graph_node){on_lattice ? found.i : -1,
                                                on_lattice ? found.j : -1, found.basin, found.kind};
        entries_add(&entries, index[node], index[node], 1, zeros);
    }
    for (int node = 0; node < node_bound(op) && !scratch.failed; node++) {
        if (index[node] < 0 || node == dirichlet_node(op)) continue;
        copy_terms(op, node, &graph, index[node]);
        add_row(op, node, index, &buffer, &entries);
    }
    for (size_t n = 0; n < (size_t)op->basins * grid->shape.nz && !scratch.failed; n++)
        graph.floating[n / grid->shape.nz] |= grid->pins[n];
    graph.stiffness = entries_to_sparse(&entries, count, count, memory);
    pool_close(&scratch, memory);
    return graph;
}

/* One more than the steps from land, up to `width` steps; 0 further out. */
static void measure_distances(const column_graph *graph, int width, int *distance) {
    for (int n = 0; n < graph->count; n++) distance[n] = graph->nodes[n].kind != NODE_WATER;
    bool grew = true;
    for (int step = 1; step <= width && grew; step++) {
        grew = false;
        for (int n = 0; n < graph->count; n++) {
            FOR_ENTRIES(entry, &graph->stiffness, n) {
                if (distance[n] || distance[graph->stiffness.column[entry]] != step) continue;
                distance[n] = step + 1;
                grew = true;
            }
        }
    }
}

node_set node_set_of_strip(const grid_operator *op, int width, double inner_weight, pool *memory) {
    const layout *shape = &op->grid->shape;
    pool scratch = {0};
    node_set strip = {.member = grid_function_allocate(shape, 1, memory)};
    const column_graph graph = graph_of_operator(op, &scratch);
    int *distance = TAKE(&scratch, graph.count, int),
        *labels = TAKE(&scratch, dirichlet_node(op), int);
    if (!scratch.failed) {
        measure_distances(&graph, width, distance);
        for (int node = 0; node < dirichlet_node(op); node++) labels[node] = -1;
        for (int n = 0; n < op->lattice_count; n++) {
            const graph_node *node = &graph.nodes[n];
            if (!distance[n]) continue;
            labels[node->j * op->nx + node->i] = 0;
            grid_function_set(&strip.member, shape, node->i, node->j,
                              distance[n] > 2 ? inner_weight : 1, &(double){1});
        }
        strip.spans = cover_with_blocks(shape, labels, (size_t)op->nx, 0, memory);
    }
    pool_close(&scratch, memory);
    return strip;
}
