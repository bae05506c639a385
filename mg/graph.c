#include "mg/graph.h"

#include <stdlib.h>

node_field node_field_allocate(int count, int depth, pool *memory) {
    return (node_field){depth, TAKE(memory, double, (size_t)count *(size_t)depth)};
}

vertical_profiles vertical_profiles_allocate(int nz, pool *memory) {
    return (vertical_profiles){nz,
                               TAKE(memory, double, nz),
                               TAKE(memory, double, nz),
                               TAKE(memory, double, nz),
                               TAKE(memory, double, nz),
                               TAKE(memory, double, nz)};
}

void graph_column(const graph *net, int node, const column_equation *column) {
    const vertical_profiles *vertical = &net->vertical;
    for (int k = 0; k < vertical->nz; k++) {
        column->lower[k] = k ? vertical->lower[k] * node_value(&net->g, node, k - 1) : 0;
        column->upper[k] = vertical->upper[k] * node_value(&net->g, node, k);
        column->diagonal[k] = net->c.values ? vertical->sink[k] * node_value(&net->c, node, k) : 0;
    }
}

static bool reaches_past_nine_points(const graph *net, int index) {
    const graph_node *node = &net->nodes[index];
    FOR_ENTRIES(entry, &net->stiffness, index) {
        const graph_node *other = &net->nodes[net->stiffness.column[entry]];
        if (other->home == HOME_GRID &&
            (abs(other->i - node->i) > 1 || abs(other->j - node->j) > 1))
            return true;
    }
    return false;
}

void graph_place(graph *net, const bool *barred, int direct_limit, pool *memory) {
    const int ground = net->count - 1;
    int *basin_size = TAKE(memory, int, net->basins);
    if (!basin_size) return;
    for (int n = 0; n < ground; n++) basin_size[net->nodes[n].basin]++;
    for (int n = 0; n < ground; n++) {
        graph_node *node = &net->nodes[n];
        node->home = node_is_placed(node) && !(barred && barred[n]) ? HOME_GRID : HOME_EXTRA;
        if (basin_size[node->basin] <= direct_limit) node->home = HOME_DIRECT;
    }
    net->nodes[ground].home = HOME_NONE;
    /* This also takes one side of a periodic seam off the grid. */
    for (int n = 0; n < ground; n++)
        if (net->nodes[n].home == HOME_GRID && reaches_past_nine_points(net, n))
            net->nodes[n].home = HOME_EXTRA;
    graph_number(net, memory);
}

void graph_number(graph *net, pool *memory) {
    net->extra_index = TAKE(memory, int, net->count);
    net->grid_index = TAKE(memory, int, net->count);
    net->extras = 0;
    for (int n = 0; n < net->count && !memory->failed; n++) {
        const graph_node *node = &net->nodes[n];
        const bool extra = node->home == HOME_EXTRA || node->home == HOME_DIRECT;
        net->extra_index[n] = extra ? net->extras++ : -1;
        net->grid_index[n] = node->home == HOME_GRID ? node->j * net->nx + node->i : -1;
    }
}

bool graph_goes_on(const graph *net) {
    if (net->ranks) return net->goes_on;
    for (int n = 0; n < net->count; n++)
        if (net->nodes[n].home == HOME_GRID || net->nodes[n].home == HOME_EXTRA) return true;
    return false;
}

const char *graph_obstacle_to_rediscretising(const graph *net) {
    const int intervals_x = net->nx - !net->periodic_x, intervals_y = net->ny - !net->periodic_y;
    if (intervals_x % 2 || intervals_y % 2) return "an odd number of intervals";
    int water = 0;
    for (int n = 0; n < net->count; n++) water += net->nodes[n].kind == NODE_WATER;
    const int inner_x = net->nx - 2 * (net->walled && !net->periodic_x);
    const int inner_y = net->ny - 2 * (net->walled && !net->periodic_y);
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
