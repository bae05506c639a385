/* The mesh: the geometry and the mask. Node (i, j) has the number j * nx + i. */
#ifndef MG_SETUP_MESH_H
#define MG_SETUP_MESH_H

#include "mg/parallel/communicator.h"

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

    /* Only for one rank's tile, which is never periodic. The nodes beyond its four sides are its
     * ring. They are numbered after its own, `wet` covers them, and steps start from index -1. */
    communicator *ranks;
    int first_i, first_j, whole_nx;
    int ring;
    int *ring_node; /* in the whole mesh; -1 past its end */
} mesh_geometry;

enum { SIDE_SOUTH, SIDE_WEST, SIDE_EAST, SIDE_NORTH, SIDES };

/* Refuses sizes and kinds that no mesh has, or that this many ranks have no memory for. */
icmg_status mesh_check(const icmg_problem *problem, int ranks, icmg_error *error);

/* The problem has passed mesh_check. */
icmg_status mesh_create(mesh_geometry *mesh, const icmg_problem *problem, pool *memory,
                        icmg_error *error);

/* The node one step along the axis, or -1 past its end. */
static inline int axis_neighbour(const axis *line, int index, int step) {
    const int next = index + step;
    if (next >= 0 && next < line->count) return next;
    return line->periodic ? (next + line->count) % line->count : -1;
}

static inline int mesh_neighbour(const mesh_geometry *mesh, int i, int j, int step_i, int step_j) {
    const int next_i = axis_neighbour(&mesh->x, i, step_i);
    const int next_j = axis_neighbour(&mesh->y, j, step_j);
    return next_i < 0 || next_j < 0 ? -1 : next_j * mesh->nx + next_i;
}

static inline int mesh_ring_start(const mesh_geometry *mesh, int side) {
    const int starts[SIDES] = {0, mesh->nx, mesh->nx + mesh->ny, mesh->nx + 2 * mesh->ny};
    return starts[side];
}

/* The node across a side, be it in the ring; -1 if there is none. */
static inline int mesh_across(const mesh_geometry *mesh, int i, int j, int side) {
    const int step_i = (side == SIDE_EAST) - (side == SIDE_WEST);
    const int node =
        mesh_neighbour(mesh, i, j, step_i, (side == SIDE_NORTH) - (side == SIDE_SOUTH));
    if (node >= 0 || !mesh->ring) return node;
    const int in_ring = mesh_ring_start(mesh, side) + (step_i ? j : i);
    return mesh->ring_node[in_ring] < 0 ? -1 : mesh->nodes + in_ring;
}

/* Between a tile's numbers and the whole mesh's. The second gives -1 outside the tile. */
static inline int mesh_whole_node(const mesh_geometry *mesh, int node) {
    if (!mesh->ranks) return node;
    if (node >= mesh->nodes) return mesh->ring_node[node - mesh->nodes];
    return (mesh->first_j + node / mesh->nx) * mesh->whole_nx + mesh->first_i + node % mesh->nx;
}

static inline int mesh_own_node(const mesh_geometry *mesh, int whole_node) {
    const int i = whole_node % mesh->whole_nx - mesh->first_i;
    const int j = whole_node / mesh->whole_nx - mesh->first_j;
    return i < 0 || i >= mesh->nx || j < 0 || j >= mesh->ny ? -1 : j * mesh->nx + i;
}

static inline double mesh_area(const mesh_geometry *mesh, int i, int j) {
    return mesh->x.dual[i] * mesh->y.dual[j] * mesh->cosine[j];
}

/* The cell to the north-east of the node. */
static inline double mesh_cell_area(const mesh_geometry *mesh, int i, int j) {
    return mesh->x.step[i] * mesh->y.step[j] * mesh->cosine_between[j];
}

/* Face length over distance, for the edge to the east of the node and the edge to its north. */
static inline double mesh_east_shape(const mesh_geometry *mesh, int i, int j) {
    return mesh->y.dual[j] / (mesh->cosine[j] * mesh->x.step[i]);
}

static inline double mesh_north_shape(const mesh_geometry *mesh, int i, int j) {
    return mesh->cosine_between[j] * mesh->x.dual[i] / mesh->y.step[j];
}

#endif
