#include "mg/setup/graph.h"

#include <stdlib.h>

node_field node_field_allocate(int count, int depth, pool *memory) {
    return (node_field){depth, TAKE(memory, (size_t)count * (size_t)depth, double)};
}

vertical_profiles vertical_profiles_allocate(int nz, pool *memory) {
    return (vertical_profiles){nz,
                               TAKE(memory, nz, double),
                               TAKE(memory, nz, double),
                               TAKE(memory, nz, double),
                               TAKE(memory, nz, double),
                               TAKE(memory, nz, double)};
}

void graph_column(const column_graph *graph, int node, const column_equation *column) {
    const vertical_profiles *vertical = &graph->vertical;
    for (int k = 0; k < vertical->nz; k++) {
        column->lower[k] = k ? vertical->lower[k] * node_value(&graph->g, node, k - 1) : 0;
        column->upper[k] = vertical->upper[k] * node_value(&graph->g, node, k);
        column->diagonal[k] =
            graph->c.values ? vertical->sink[k] * node_value(&graph->c, node, k) : 0;
    }
}

bool graph_reaches_past_nine_points(const column_graph *graph, int index) {
    const graph_node *node = &graph->nodes[index];
    FOR_ENTRIES(entry, &graph->stiffness, index) {
        const int neighbour = graph->stiffness.column[entry];
        const graph_node *other = &graph->nodes[neighbour];
        /* A stub's home is not known here, so its place counts. */
        const bool on_lattice = graph->ranks ? node_is_placed(other) : other->home == HOME_LATTICE;
        const bool far = abs(other->i - node->i) > 1 || abs(other->j - node->j) > 1;
        if (neighbour > index && on_lattice && far) return true;
    }
    return false;
}

void graph_place(column_graph *graph, const bool *barred, int direct_limit, pool *memory) {
    const int dirichlet = graph->count - 1;
    int *basin_size = TAKE(memory, graph->basins, int);
    if (!basin_size) return;
    for (int n = 0; n < dirichlet; n++) basin_size[graph->nodes[n].basin]++;
    for (int n = 0; n < dirichlet; n++) {
        graph_node *node = &graph->nodes[n];
        node->home = node_is_placed(node) && !(barred && barred[n]) ? HOME_LATTICE : HOME_BORDER;
        if (basin_size[node->basin] <= direct_limit) node->home = HOME_DIRECT;
    }
    graph->nodes[dirichlet].home = HOME_NONE;
    /* This also takes one side of a periodic seam off the lattice. */
    for (int n = 0; n < dirichlet; n++)
        if (graph->nodes[n].home == HOME_LATTICE && graph_reaches_past_nine_points(graph, n))
            graph->nodes[n].home = HOME_BORDER;
    graph_number(graph, memory);
}

void graph_number(column_graph *graph, pool *memory) {
    graph->border_index = TAKE(memory, graph->count, int);
    graph->lattice_index = TAKE(memory, graph->count, int);
    graph->border_count = 0;
    for (int n = 0; n < graph->count && !memory->failed; n++) {
        const graph_node *node = &graph->nodes[n];
        const bool unknown = node->home == HOME_BORDER || node->home == HOME_DIRECT;
        graph->border_index[n] = unknown ? graph->border_count++ : -1;
        graph->lattice_index[n] = node->home == HOME_LATTICE ? node->j * graph->nx + node->i : -1;
    }
}

bool graph_goes_on(const column_graph *graph) {
    if (graph->ranks) return graph->goes_on;
    for (int n = 0; n < graph->count; n++)
        if (graph->nodes[n].home == HOME_LATTICE || graph->nodes[n].home == HOME_BORDER)
            return true;
    return false;
}

const char *graph_obstacle_to_rediscretising(const column_graph *graph) {
    const int intervals_x = graph->nx - !graph->periodic_x,
              intervals_y = graph->ny - !graph->periodic_y;
    if (intervals_x % 2 || intervals_y % 2) return "an odd number of intervals";
    int water = 0;
    for (int n = 0; n < graph->count; n++) water += graph->nodes[n].kind == NODE_WATER;
    const int inner_x = graph->nx - 2 * (graph->walled && !graph->periodic_x);
    const int inner_y = graph->ny - 2 * (graph->walled && !graph->periodic_y);
    return water == inner_x * inner_y ? NULL : "land inside it";
}

static int side_along(int fine, int coarse, bool halved) {
    const int side = coarse - (halved ? fine / 2 : fine);
    return side == 0 || (side == 1 && halved && fine % 2) ? side : -1;
}

int coarse_corner(const graph_node *fine, const graph_node *coarse, coarsening halved) {
    if (!node_is_placed(fine) || !node_is_placed(coarse)) return -1;
    const int east = side_along(fine->i, coarse->i, halved.x);
    const int north = side_along(fine->j, coarse->j, halved.y);
    return east < 0 || north < 0 ? -1 : east + 2 * north;
}
