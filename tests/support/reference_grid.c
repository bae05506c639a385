#include "reference_grid.h"

#include <math.h>
#include <stdlib.h>

#include "support.h"

typedef struct {
    size_t count, intervals;
    const double *coordinates;
    double step; /* if there are no coordinates */
    double unit; /* length of one unit of the coordinate */
} axis;

typedef struct {
    axis x, y;
    int sphere;
} metric;

static axis make_axis(size_t count, const double *coordinates, double step, int periodic,
                      double unit) {
    return (axis){count, periodic ? count : count - 1, coordinates, step != 0 ? step : 1, unit};
}

static metric make_metric(const icmg_problem *p) {
    double unit = p->radius != 0 ? p->radius * PI / 180 : 1;
    return (metric){make_axis(p->nx, p->x, p->dx, p->periodic & ICMG_X, unit),
                    make_axis(p->ny, p->y, p->dy, p->periodic & ICMG_Y, unit), p->radius != 0};
}

static double coordinate(const axis *a, size_t n) {
    return a->coordinates ? a->coordinates[n] : (double)n * a->step;
}

static double gap(const axis *a, size_t n) {
    return a->unit * (a->coordinates ? a->coordinates[n + 1] - a->coordinates[n] : a->step);
}

/* From node n to the next; across the seam, the mean of the first and last steps. */
static double interval(const axis *a, size_t n) {
    return n + 1 < a->count ? gap(a, n) : (gap(a, 0) + gap(a, a->count - 2)) / 2;
}

static double dual_length(const axis *a, size_t n) {
    size_t last = a->intervals - 1;
    size_t before_first = a->intervals == a->count ? last : 0;
    return (interval(a, n ? n - 1 : before_first) + interval(a, n < last ? n : last)) / 2;
}

/* The cosine of the latitude midway between two rows. */
static double cosine(const metric *m, size_t j0, size_t j1) {
    return m->sphere ? cos((coordinate(&m->y, j0) + coordinate(&m->y, j1)) * PI / 360) : 1;
}

int node_is_water(const icmg_problem *problem, size_t node) {
    size_t i = node % problem->nx, j = node / problem->nx;
    int on_rim = (!(problem->periodic & ICMG_X) && (i == 0 || i + 1 == problem->nx)) ||
                 (!(problem->periodic & ICMG_Y) && (j == 0 || j + 1 == problem->ny));
    if (on_rim && problem->walls != ICMG_WALLS_NOFLUX) return 0;
    return !problem->mask || problem->mask[node];
}

static size_t find_root(size_t *parent, size_t node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
}

static void unite(size_t *parent, size_t p, size_t q) {
    p = find_root(parent, p);
    q = find_root(parent, q);
    parent[p > q ? p : q] = p > q ? q : p;
}

static void add_edge(reference_grid *grid, size_t p, size_t q, double shape) {
    if (grid->wet[p] && grid->wet[q]) unite(grid->component, p, q);
    if (grid->wet[p] || grid->wet[q])
        grid->edges[grid->edge_count++] =
            grid->wet[p] ? (grid_edge){p, q, shape} : (grid_edge){q, p, shape};
}

static void find_edges(reference_grid *grid, const metric *m) {
    for (size_t node = 0; node < grid->nodes; node++) {
        size_t i = node % grid->nx, j = node / grid->nx, north = (j + 1) % grid->ny;
        if (i < m->x.intervals)
            add_edge(grid, node, j * grid->nx + (i + 1) % grid->nx,
                     dual_length(&m->y, j) / (cosine(m, j, j) * interval(&m->x, i)));
        if (j < m->y.intervals)
            add_edge(grid, node, north * grid->nx + i,
                     cosine(m, j, north) * dual_length(&m->x, i) / interval(&m->y, j));
    }
}

typedef void cell_visitor(reference_grid *grid, const size_t corner[4], double area);

static void visit_cells(reference_grid *grid, const metric *m, cell_visitor *visit) {
    size_t nx = grid->nx;
    for (size_t j = 0; j < m->y.intervals; j++)
        for (size_t i = 0; i < m->x.intervals; i++) {
            size_t east = (i + 1) % nx, north = (j + 1) % grid->ny;
            size_t corner[4] = {j * nx + i, j * nx + east, north * nx + i, north * nx + east};
            visit(grid, corner, interval(&m->x, i) * interval(&m->y, j) * cosine(m, j, north));
        }
}

static void join_land(reference_grid *grid, const size_t corner[4], double area) {
    (void)area;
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

static void add_water(reference_grid *grid, const metric *m, size_t node) {
    size_t column = grid->column_of[node] = grid->column_count++;
    size_t i = node % grid->nx, j = node / grid->nx, root = grid->component[node];
    size_t basin = root == node ? grid->basin_count++ : basin_at(grid, root);
    if (root == node) grid->basins[basin] = (grid_basin){.first_column = column, .shore = NONE};
    grid->columns[column] = (grid_column){.basin = basin, .node = node, .next = NONE};
    double area = dual_length(&m->x, i) * dual_length(&m->y, j) * cosine(m, j, j);
    add_patch(grid, (grid_patch){column, node, node, area});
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
static void share_land_corners(reference_grid *grid, const size_t corner[4], double area) {
    int wet_corners = 0;
    for (int s = 0; s < 4; s++) wet_corners += grid->wet[corner[s]];
    for (int pair = 0; pair < 16; pair++) {
        size_t water = corner[pair / 4], land = corner[pair % 4];
        if (!grid->wet[water] || grid->wet[land]) continue;
        size_t coast = find_or_add_coast(grid, basin_at(grid, water), land);
        add_patch(grid, (grid_patch){coast, water, land, area / 4 / wet_corners});
    }
}

/* Gives each basin without a shore the first coast that lies (west, south) steps from its water. */
static void find_shores(reference_grid *grid, size_t west, size_t south) {
    size_t nx = grid->nx, ny = grid->ny;
    for (size_t column = 0; column < grid->water_count; column++) {
        size_t node = grid->columns[column].node, basin = grid->columns[column].basin;
        size_t beside = (node / nx + ny - south) % ny * nx + (node % nx + nx - west) % nx;
        if (grid->basins[basin].shore == NONE && !grid->wet[beside])
            grid->basins[basin].shore = reference_grid_coast(grid, basin, beside);
    }
}

static void mark_walled_basins(reference_grid *grid) {
    for (const grid_edge *edge = grid->edges; edge < grid->edges + grid->edge_count; edge++)
        if (!grid->wet[edge->other]) grid->basins[basin_at(grid, edge->water)].walled = 1;
}

static void allocate_grid(reference_grid *grid, const icmg_problem *problem) {
    size_t nodes = problem->nx * problem->ny;
    *grid = (reference_grid){.nx = problem->nx, .ny = problem->ny, .nodes = nodes};
    grid->wet = allocate(nodes, sizeof *grid->wet);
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
    metric m = make_metric(problem);
    allocate_grid(grid, problem);
    find_edges(grid, &m);
    visit_cells(grid, &m, join_land);
    for (size_t node = 0; node < grid->nodes; node++) {
        grid->component[node] = find_root(grid->component, node);
        if (grid->wet[node]) add_water(grid, &m, node);
    }
    grid->water_count = grid->column_count;
    if (problem->walls != ICMG_WALLS_NOFLUX) mark_walled_basins(grid);
    if (problem->walls != ICMG_WALLS_MEAN) return;
    visit_cells(grid, &m, share_land_corners);
    find_shores(grid, 0, 1);
    find_shores(grid, 1, 0);
}

void reference_grid_free(reference_grid *grid) {
    free(grid->wet);
    free(grid->column_of);
    free(grid->component);
    free(grid->first_coast);
    free(grid->columns);
    free(grid->basins);
    free(grid->edges);
    free(grid->patches);
}
