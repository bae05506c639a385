/* The mesh: its geometry and its cells, on one rank's tile. Node (i, j) of the tile has the number
 * j * nx + i. One rank alone has the whole mesh as its tile.
 *
 * The nodes beyond the tile's four sides are its ring, be they another rank's, or its own across a
 * seam or a fold.
 */
#ifndef SOLVERS_PROBLEM_MESH_H
#define SOLVERS_PROBLEM_MESH_H

#include "constraints/topology.h"
#include "mg/parallel/communicator.h"
#include "mg/support/rectangle.h"

typedef struct {
    int count;
    bool periodic;
    double *step, *inverse_step; /* from each node to the next */
    double *dual;                /* the length that each node owns */
} axis;

typedef struct {
    topology whole;
    int nx, ny, nz, nodes;
    int first_i, first_j;
    communicator *ranks; /* NULL unless there are several */
    int threads;

    /* A product of two axes, which are the whole mesh's ... */
    axis x, y;
    double *cosine, *cosine_between; /* of the latitude, on rows and between them; 1 on a plane */
    double *strip;                   /* a row's area for each unit of x.dual */
    /* ... unless it has maps, which are 0 where they are not used. */
    double *area, *east_shape, *north_shape;

    double *dz; /* over partial cells, each level's thickest */
    bool has_floor, has_partial_cells;
    int depth;        /* of the cells: nz over a sea floor, and otherwise 1 */
    cell_map *cells;  /* [depth] */
    cell_map columns; /* what any of a column's cells is */
} mesh_geometry;

/* Refuses sizes and kinds that no mesh has, or that this many ranks have no memory for. */
icmg_status mesh_check(const icmg_problem *problem, int ranks, icmg_error *error);

/* The axes and levels of a problem that has passed mesh_check. */
icmg_status mesh_create(mesh_geometry *mesh, const icmg_problem *problem, rectangle tile,
                        pool *memory, icmg_error *error);

/* Collective. The metrics and partial cells, once the cells are known. */
icmg_status mesh_measure(mesh_geometry *mesh, const icmg_problem *problem, pool *memory,
                         icmg_error *error);

/* What keeps it from being a product of two axes with one wall kind and a flat bottom; or NULL. */
const char *mesh_irregularity(const mesh_geometry *mesh);

static inline rectangle mesh_tile(const mesh_geometry *mesh) {
    return (rectangle){mesh->first_i, mesh->first_i + mesh->nx, mesh->first_j,
                       mesh->first_j + mesh->ny};
}

static inline const unsigned char *mesh_cells(const mesh_geometry *mesh, int j, int k) {
    return cell_row(&mesh->cells[mesh->has_floor ? k : 0], j);
}

/* Between the tile's numbers and the whole mesh's. (i, j) may lie in the ring. */
static inline int mesh_whole_node(const mesh_geometry *mesh, int i, int j) {
    return topology_node(&mesh->whole, mesh->first_i + i, mesh->first_j + j);
}

/* -1 outside the tile. */
static inline int mesh_own_node(const mesh_geometry *mesh, int whole_node) {
    return rectangle_index(mesh_tile(mesh), whole_node % mesh->whole.nx,
                           whole_node / mesh->whole.nx);
}

/* The ring is numbered side by side. */
static inline int mesh_ring_size(const mesh_geometry *mesh) {
    return mesh->nodes ? 2 * (mesh->nx + mesh->ny) : 0;
}

static inline int mesh_ring_start(const mesh_geometry *mesh, int side) {
    return (int[]){0, mesh->nx, mesh->nx + mesh->ny, mesh->nx + 2 * mesh->ny,
                   2 * (mesh->nx + mesh->ny)}[side];
}

/* Its number in the ring if the node across a side lies there; otherwise -1. */
static inline int mesh_ring_index(const mesh_geometry *mesh, int i, int j, int side) {
    if (rectangle_holds((rectangle){0, mesh->nx, 0, mesh->ny}, i + side_step_i(side),
                        j + side_step_j(side)))
        return -1;
    return mesh_ring_start(mesh, side) + (side_step_i(side) ? j : i);
}

/* Each copy of a node on a fold brings half its area and half its east face. */
static inline double mesh_copy_share(const mesh_geometry *mesh, int j) {
    return row_is_on_fold(&mesh->whole, mesh->first_j + j) ? 0.5 : 1;
}

static inline double mesh_area(const mesh_geometry *mesh, int i, int j) {
    const double whole = mesh->area
                             ? mesh->area[j * mesh->nx + i]
                             : mesh->x.dual[mesh->first_i + i] * mesh->strip[mesh->first_j + j];
    return whole * mesh_copy_share(mesh, j);
}

/* One of the four cells round a water node, in the order of a contact's. */
double mesh_cell_area(const mesh_geometry *mesh, int i, int j, int cell);

/* Face length over distance, for the edge to the east of the node and the edge to its north. */
static inline double mesh_east_shape(const mesh_geometry *mesh, int i, int j) {
    const int row = mesh->first_j + j;
    if (mesh->area) return mesh->east_shape[j * mesh->nx + i] * mesh_copy_share(mesh, j);
    if (row_is_point(&mesh->whole, row)) return 0;
    return mesh->y.dual[row] / mesh->cosine[row] * mesh_copy_share(mesh, j) *
           mesh->x.inverse_step[mesh->first_i + i];
}

static inline double mesh_north_shape(const mesh_geometry *mesh, int i, int j) {
    const int row = mesh->first_j + j;
    if (mesh->area) return mesh->north_shape[j * mesh->nx + i];
    return mesh->cosine_between[row] * mesh->y.inverse_step[row] * mesh->x.dual[mesh->first_i + i];
}

#endif
