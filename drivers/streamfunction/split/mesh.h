/* The cells of one level, with their faces and corners. All maps share one padded shape, in which
 * index (j, i) is a cell, its east face, its north face or its north-east corner. So the west and
 * south edges have the index -1. What does not exist is NaN. */
#ifndef DRIVERS_STREAMFUNCTION_SPLIT_MESH_H
#define DRIVERS_STREAMFUNCTION_SPLIT_MESH_H

#include <math.h>

#include "streamfunction/settings.h"

enum { HALO = 4 };

/* Bit 0 is half a step in x, and bit 1 in y. */
typedef enum { AT_CELLS, AT_EAST_FACES, AT_NORTH_FACES, AT_CORNERS, PLACES } mesh_place;

static inline mesh_place faces_across(int way) { return (mesh_place)(1 << way); }
static inline bool is_staggered_along(mesh_place place, int way) { return place >> way & 1; }

typedef struct {
    icmg_problem problem; /* of chi, but for its mask */
    int count[COMPONENTS];
    ptrdiff_t stride[COMPONENTS];
    size_t size;
    bool is_point[GRID_SIDES]; /* the side's row lies on a pole, and is one cell */
    double *area, *step[COMPONENTS], *width[COMPONENTS];
} flow_mesh;

static inline ptrdiff_t mesh_index(const flow_mesh *mesh, int j, int i) {
    return (j + HALO) * mesh->stride[ALONG_Y] + i + HALO;
}

/* Visits n, the index of each point of a place, edges included. */
#define EACH_POINT(mesh, place, n)                                                                 \
    for (int row_ = -((int)(place) >> 1); row_ < (mesh)->count[ALONG_Y]; row_++)                   \
        for (ptrdiff_t n = mesh_index(mesh, row_, -((int)(place) % 2)),                            \
                       end_ = mesh_index(mesh, row_, (mesh)->count[ALONG_X]);                      \
             (n) < end_; (n)++)

/* The faces along one side: face m has the index first + m * along, and its cell lies `inward` of
 * that. A flow along the axis leaves the mesh if it has the sign `outward`. */
typedef struct {
    int way, count, outward;
    ptrdiff_t first, along, inward;
} mesh_edge;

mesh_edge mesh_find_edge(const flow_mesh *mesh, grid_side side);

static inline bool mesh_wraps(const flow_mesh *mesh, int way) {
    return mesh->problem.periodic & (way == ALONG_X ? ICMG_X : ICMG_Y);
}

/* "periodic", "pole" or "fold"; NULL for a side that ends the mesh. */
const char *mesh_closure(const flow_mesh *mesh, grid_side side);

/* The problem has its sizes and sides, and the coordinates of a rectilinear grid. */
bool mesh_begin(flow_mesh *mesh, const icmg_problem *problem, pool *memory, failure *why);

/* Takes the five maps of a curvilinear grid. `has_edges` tells that they hold the last faces. */
void mesh_take_metrics(flow_mesh *mesh, double *maps, bool has_edges);

/* Full of NaN, or NULL with memory->failed set. */
double *mesh_new_map(const flow_mesh *mesh, pool *memory);
void mesh_fill(const flow_mesh *mesh, double *map, double value);

/* Copies values across seams and the fold, which turns a vector's components by `sign` = -1. */
void mesh_fill_halo(const flow_mesh *mesh, mesh_place place, double sign, double *map);

/* The same, after the two copies of each point on the fold have been given their mean. */
void mesh_join(const flow_mesh *mesh, mesh_place place, double sign, double *map);

/* The same for a file's map, which may have the faces on a seam at its start and not at its end. */
void mesh_complete(const flow_mesh *mesh, mesh_place place, double sign, double *map);

/* target[n] lies halfway from source[n] to source[n + stride]. It is cubic where it can be. Beside
 * a missing value it is NaN, unless it `extrapolates`. */
void mesh_interpolate(const flow_mesh *mesh, const double *source, ptrdiff_t stride,
                      bool extrapolates, double *target);

#endif
