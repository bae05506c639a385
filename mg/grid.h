/* The finest grid: its metric and its mask. Node (i, j) has the number j * nx + i. */
#ifndef MG_GRID_H
#define MG_GRID_H

#include "mg/support.h"

typedef struct {
    int count;
    bool periodic;
    double *step; /* from each node to the next; 0 where there is none */
    double *dual; /* the length that each node owns */
} axis;

typedef struct {
    int nx, ny, nz, nodes;
    axis x, y;
    double *cosine, *cosine_between; /* of the latitude, on rows and between them; 1 on a plane */
    double *dz;
    unsigned char *wet;
    icmg_walls walls;
} grid;

icmg_status grid_create(grid *mesh, const icmg_problem *problem, pool *memory, icmg_error *error);

/* The node one step along the axis, or -1 past its end. */
static inline int axis_neighbour(const axis *line, int index, int step) {
    const int next = index + step;
    if (next >= 0 && next < line->count) return next;
    return line->periodic ? (next + line->count) % line->count : -1;
}

static inline int grid_neighbour(const grid *mesh, int i, int j, int step_i, int step_j) {
    const int next_i = axis_neighbour(&mesh->x, i, step_i);
    const int next_j = axis_neighbour(&mesh->y, j, step_j);
    return next_i < 0 || next_j < 0 ? -1 : next_j * mesh->nx + next_i;
}

static inline double grid_area(const grid *mesh, int i, int j) {
    return mesh->x.dual[i] * mesh->y.dual[j] * mesh->cosine[j];
}

/* The cell to the north-east of the node. */
static inline double grid_cell_area(const grid *mesh, int i, int j) {
    return mesh->x.step[i] * mesh->y.step[j] * mesh->cosine_between[j];
}

/* Face length over distance, for the edge to the east of the node and the edge to its north. */
static inline double grid_east_shape(const grid *mesh, int i, int j) {
    return mesh->y.dual[j] / (mesh->cosine[j] * mesh->x.step[i]);
}

static inline double grid_north_shape(const grid *mesh, int i, int j) {
    return mesh->cosine_between[j] * mesh->x.dual[i] / mesh->y.step[j];
}

#endif
