#include "reference_grid.h"

#include <stdlib.h>

#include "support.h"

static void add_edge(reference_grid *grid, size_t p, size_t q, double shape, grid_way way) {
    if (grid->wet[p] && grid->wet[q]) unite(grid->component, p, q);
    if (grid->wet[p] || grid->wet[q])
        grid->edges[grid->edge_count++] =
            grid->wet[p] ? (grid_edge){p, q, shape, way} : (grid_edge){q, p, shape, TO_NORTH - way};
}

static void find_edges(reference_grid *grid, const icmg_problem *problem) {
    for (size_t node = 0; node < grid->nodes; node++) {
        const size_t east = east_of(problem, node), north = north_of(problem, node);
        unite(grid->component, node, first_copy(problem, node));
        if (east != NONE && first_copy(problem, east) != first_copy(problem, node))
            add_edge(grid, node, east, east_shape(problem, node), TO_EAST);
        if (north != NONE) add_edge(grid, node, north, north_shape(problem, node), TO_NORTH);
    }
}

static void find_cells(reference_grid *grid, const icmg_problem *problem) {
    for (size_t node = 0; node < grid->nodes; node++) {
        const size_t east = east_of(problem, node);
        if (east == NONE) continue;
        const int on_fold = problem->north == ICMG_SIDE_FOLD && node + grid->nx >= grid->nodes;
        size_t (*above)(const icmg_problem *, size_t) = on_fold ? mirror_node : north_of;
        const grid_cell cell = {{node, east, above(problem, node), above(problem, east)}};
        if (on_fold ? node < cell.corner[3] : cell.corner[3] != NONE)
            grid->cells[grid->cell_count++] = cell;
    }
}

static void join_land(reference_grid *grid, const size_t corner[4]) {
    for (int s = 0; s < 4; s++)
        for (int t = 0; t < s; t++)
            if (!grid->wet[corner[s]] && !grid->wet[corner[t]])
                unite(grid->component, corner[s], corner[t]);
}

static void add_patch(reference_grid *grid, grid_patch patch) {
    grid->patches[grid->patch_count++] = patch;
    grid->columns[patch.column].area += patch.area;
    grid->basins[grid->columns[patch.column].basin].area += patch.area;
}

static size_t basin_at(const reference_grid *grid, size_t water) {
    return grid->columns[grid->column_of[water]].basin;
}

static size_t add_column(reference_grid *grid, size_t node) {
    const size_t column = grid->column_count++, root = grid->component[node];
    const size_t basin = root == node ? grid->basin_count++ : basin_at(grid, root);
    if (root == node) grid->basins[basin] = (grid_basin){.first_column = column, .shore = NONE};
    grid->columns[column] = (grid_column){.basin = basin, .node = node, .next = NONE};
    return column;
}

static void add_water(reference_grid *grid, const icmg_problem *problem, size_t node) {
    const size_t first = first_copy(problem, node);
    grid->column_of[node] = first == node ? add_column(grid, node) : grid->column_of[first];
    add_patch(grid, (grid_patch){grid->column_of[node], node, node, node_area(problem, node)});
}

int reference_grid_holds_wall(const reference_grid *grid, const icmg_problem *problem, size_t node,
                              size_t k) {
    if (problem->walls == ICMG_WALLS_MEAN) return grid->held[grid->component[node]];
    return problem->walls == ICMG_WALLS_FIXED ||
           (is_on_fixed_side(problem, node) && is_unmasked(problem, node, k));
}

size_t reference_grid_coast(const reference_grid *grid, size_t basin, size_t land) {
    size_t column = grid->first_coast[grid->component[land]];
    while (column != NONE && grid->columns[column].basin != basin)
        column = grid->columns[column].next;
    return column;
}

static size_t find_or_add_coast(reference_grid *grid, size_t basin, size_t land) {
    size_t column = reference_grid_coast(grid, basin, land);
    if (column != NONE) return column;
    size_t *first = &grid->first_coast[grid->component[land]];
    grid->columns[grid->column_count] = (grid_column){.basin = basin, .node = land, .next = *first};
    *first = grid->column_count++;
    return *first;
}

/* A land corner's quarter goes to the coast, in equal parts through the water corners. */
static void share_land_corners(reference_grid *grid, const icmg_problem *problem,
                               const size_t corner[4]) {
    int wet_corners = 0;
    for (int s = 0; s < 4; s++) wet_corners += grid->wet[corner[s]];
    for (int pair = 0; pair < 16; pair++) {
        size_t water = corner[pair / 4], land = corner[pair % 4];
        if (!grid->wet[water] || grid->wet[land] || grid->held[grid->component[land]]) continue;
        const double area = cell_area(problem, corner[0], water);
        size_t coast = find_or_add_coast(grid, basin_at(grid, water), land);
        add_patch(grid, (grid_patch){coast, water, land, area / 4 / wet_corners});
    }
}

static int comes_before(const grid_edge *edge, const grid_edge *other) {
    return edge->way != other->way ? edge->way < other->way : edge->water < other->water;
}

/* A basin's shore lies beyond its first edge to land, unless any leads to land that is held. */
static void find_shores(reference_grid *grid) {
    const grid_edge **first = allocate(grid->basin_count, sizeof(const grid_edge *));
    unsigned char *is_held = allocate(grid->basin_count, sizeof *is_held);
    for (const grid_edge *edge = grid->edges; edge < grid->edges + grid->edge_count; edge++) {
        if (grid->wet[edge->other]) continue;
        const size_t basin = basin_at(grid, edge->water);
        is_held[basin] |= grid->held[grid->component[edge->other]];
        if (!first[basin] || comes_before(edge, first[basin])) first[basin] = edge;
    }
    for (size_t basin = 0; basin < grid->basin_count; basin++)
        if (first[basin] && !is_held[basin])
            grid->basins[basin].shore = reference_grid_coast(grid, basin, first[basin]->other);
    free(first);
    free(is_held);
}

static void allocate_grid(reference_grid *grid, const icmg_problem *problem) {
    size_t nodes = problem->nx * problem->ny;
    *grid = (reference_grid){.nx = problem->nx, .ny = problem->ny, .nodes = nodes};
    grid->wet = allocate(nodes, sizeof *grid->wet);
    grid->held = allocate(nodes, sizeof *grid->held);
    grid->cells = allocate(nodes, sizeof *grid->cells);
    grid->column_of = allocate(nodes, sizeof *grid->column_of);
    grid->component = allocate(nodes, sizeof *grid->component);
    grid->first_coast = allocate(nodes, sizeof *grid->first_coast);
    grid->columns = allocate(5 * nodes, sizeof *grid->columns);
    grid->basins = allocate(nodes, sizeof *grid->basins);
    grid->edges = allocate(2 * nodes, sizeof *grid->edges);
    grid->patches = allocate(5 * nodes, sizeof *grid->patches);
    for (size_t node = 0; node < nodes; node++) {
        grid->wet[node] = (unsigned char)node_is_water(problem, node);
        grid->component[node] = node;
        grid->first_coast[node] = NONE;
    }
}

void reference_grid_init(reference_grid *grid, const icmg_problem *problem) {
    allocate_grid(grid, problem);
    find_edges(grid, problem);
    find_cells(grid, problem);
    for (size_t n = 0; n < grid->cell_count; n++) join_land(grid, grid->cells[n].corner);
    for (size_t node = 0; node < grid->nodes; node++) {
        grid->component[node] = find_root(grid->component, node);
        if (grid->wet[node]) add_water(grid, problem, node);
        if (is_on_fixed_side(problem, node)) grid->held[grid->component[node]] = 1;
    }
    grid->water_count = grid->column_count;
    if (problem->walls != ICMG_WALLS_MEAN) return;
    for (size_t n = 0; n < grid->cell_count; n++)
        share_land_corners(grid, problem, grid->cells[n].corner);
    find_shores(grid);
}

void reference_grid_free(reference_grid *grid) {
    free(grid->wet);
    free(grid->held);
    free(grid->cells);
    free(grid->column_of);
    free(grid->component);
    free(grid->first_coast);
    free(grid->columns);
    free(grid->basins);
    free(grid->edges);
    free(grid->patches);
}
