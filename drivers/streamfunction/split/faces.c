#include "streamfunction/split/faces.h"

/* A model's own faces carry nothing into land. Nodes lie half a step from it, and may well. */
static const double NOTABLE_ON_FACES = 0.1, NOTABLE_AT_NODES = 0.5;

/* ---- Open sides ---- */

static bool side_has_water(const flow_mesh *mesh, const flow_level *level, grid_side side) {
    const mesh_edge edge = mesh_find_edge(mesh, side);
    for (ptrdiff_t m = 0, n = edge.first; m < edge.count; m++, n += edge.along)
        if (level->wet[n + edge.inward] != 0) return true;
    return false;
}

static bool side_is_crossed(const flow_mesh *mesh, const flow_level *level, grid_side side) {
    const mesh_edge edge = mesh_find_edge(mesh, side);
    for (ptrdiff_t m = 0, n = edge.first; m < edge.count; m++, n += edge.along)
        if (level->wet[n + edge.inward] != 0 && fabs(level->flow[edge.way][n]) > 0) return true;
    return false;
}

/* A model that stores one wall of a box as zeros leaves out the other. */
static bool side_is_open(const flow_mesh *mesh, const flow_level *level, grid_side side) {
    if (level->is_closed || mesh_closure(mesh, side) || !side_has_water(mesh, level, side))
        return false;
    if (level->places[ALONG_X] == AT_CELLS) return true;
    if (level->is_stored[side]) return side_is_crossed(mesh, level, side);
    const grid_side opposite = side ^ 1;
    return !level->is_stored[opposite] || mesh_closure(mesh, opposite) ||
           !side_has_water(mesh, level, opposite) || side_is_crossed(mesh, level, opposite);
}

/* Continues a map on to an open side that the file lacks. */
static void extend(const flow_mesh *mesh, grid_side side, double *map) {
    const mesh_edge edge = mesh_find_edge(mesh, side);
    const ptrdiff_t back = -edge.outward * mesh->stride[edge.way];
    for (ptrdiff_t m = -1, n = edge.first - edge.along; m < edge.count; m++, n += edge.along) {
        const double line = 2 * map[n + back] - map[n + 2 * back];
        map[n] = isnan(line) ? map[n + back] : line;
    }
}

static bool is_guessed(const flow_level *level, grid_side side) {
    return level->places[ALONG_X] != AT_CELLS && level->is_open[side] && !level->is_stored[side];
}

/* A face that the file lacks takes what its cell's other faces leave, so it adds no divergence. */
static void balance_guessed_faces(const flow_mesh *mesh, const flow_level *level, grid_side side,
                                  double *const transport[COMPONENTS]) {
    const mesh_edge edge = mesh_find_edge(mesh, side);
    for (ptrdiff_t m = 0, n = edge.first; m < edge.count; m++, n += edge.along)
        if (level->wet[n + edge.inward] != 0)
            transport[edge.way][n] -=
                edge.outward * faces_outflow(mesh, transport, n + edge.inward);
}

/* ---- The flow on the faces ---- */

/* The mean over a face is its middle value and 1/24 of the second difference along it. To second
 * order only, the large rotational flow would leak into the small divergent one. */
static void average_nodes(const flow_mesh *mesh, const flow_level *level, int way, double *faces,
                          double *scratch) {
    const ptrdiff_t across = mesh->stride[way], along = mesh->stride[!way];
    const double *flow = level->flow[way];
    mesh_fill(mesh, scratch, NAN);
    EACH_POINT (mesh, AT_CELLS, n) {
        const double curvature = flow[n - along] - 2 * flow[n] + flow[n + along];
        scratch[n] = flow[n] + value_or_zero(curvature) / 24;
    }
    mesh_fill_halo(mesh, AT_CELLS, -1, scratch);
    mesh_interpolate(mesh, scratch, across, true, faces);
}

static void find_face_flow(const flow_mesh *mesh, const flow_level *level, int way, double *faces,
                           double *scratch) {
    const mesh_place place = level->places[way];
    if (place == AT_CELLS) {
        average_nodes(mesh, level, way, faces, scratch);
        return;
    }
    for (size_t n = 0; n < mesh->size; n++) scratch[n] = level->flow[way][n];
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        if (is_guessed(level, side) && is_staggered_along(place, side > GRID_EAST))
            extend(mesh, side, scratch);
    const ptrdiff_t other_end = place == AT_CORNERS ? mesh->stride[!way] : 0;
    EACH_POINT (mesh, faces_across(way), n)
        faces[n] = (value_or_zero(scratch[n]) + value_or_zero(scratch[n - other_end])) / 2;
}

/* ---- Walls ---- */

typedef struct {
    double water, wall, largest_on_wall;
    size_t water_faces, wall_faces;
} face_sums;

/* `passes` is 1 on the faces that water may cross. */
static void mark_passages(const flow_mesh *mesh, const flow_level *level, int way, double *passes) {
    EACH_POINT (mesh, faces_across(way), n) passes[n] = face_is_wet(level, n, mesh->stride[way]);
    for (grid_side side = 2 * (grid_side)way; side < 2 * (grid_side)way + 2; side++) {
        const mesh_edge edge = mesh_find_edge(mesh, side);
        const char *closure = mesh_closure(mesh, side);
        for (ptrdiff_t m = 0, n = edge.first; m < edge.count; m++, n += edge.along)
            if (level->is_open[side])
                passes[n] = level->wet[n + edge.inward];
            else if (closure && passes[n] == 0)
                passes[n] = -1; /* a pole is no wall */
    }
}

static void apply_walls(const flow_mesh *mesh, const flow_level *level, int way,
                        const double *passes, double *faces, face_sums *sums) {
    const ptrdiff_t across = mesh->stride[way];
    const double *width = mesh->width[way];
    EACH_POINT (mesh, faces_across(way), n) {
        const double size = fabs(faces[n]);
        if (passes[n] > 0) {
            sums->water += size, sums->water_faces++;
            faces[n] *= level->is_transport ? width[n] != 0 : width[n];
            continue;
        }
        if (passes[n] == 0 && level->wet[n] != level->wet[n + across]) {
            sums->wall += size, sums->wall_faces++;
            sums->largest_on_wall = fmax(sums->largest_on_wall, size);
        }
        faces[n] = 0;
    }
    mesh_join(mesh, faces_across(way), -1, faces);
}

static face_sums fill_faces(const flow_mesh *mesh, const flow_level *level,
                            double *const transport[COMPONENTS], double *scratch) {
    face_sums sums = {0};
    for (int way = 0; way < COMPONENTS; way++) {
        find_face_flow(mesh, level, way, transport[way], scratch);
        mark_passages(mesh, level, way, scratch);
        apply_walls(mesh, level, way, scratch, transport[way], &sums);
    }
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++) {
        if (!is_guessed(level, side)) continue;
        balance_guessed_faces(mesh, level, side, transport);
        const int way = side > GRID_EAST;
        mesh_fill_halo(mesh, faces_across(way), -1, transport[way]);
    }
    return sums;
}

/* Whether a side that the file lacks was wrongly taken for a wall: its cells then have far more
 * divergence than the next, and more than rounding gives. */
static bool is_false_wall(const flow_mesh *mesh, const flow_level *level, grid_side side,
                          double *const transport[COMPONENTS]) {
    if (level->places[ALONG_X] == AT_CELLS || level->is_closed || level->is_open[side] ||
        level->is_stored[side] || mesh_closure(mesh, side))
        return false;
    const mesh_edge edge = mesh_find_edge(mesh, side);
    const ptrdiff_t back = -edge.outward * mesh->stride[edge.way];
    double outer = 0, inner = 0, flow = 0;
    for (ptrdiff_t m = 0, n = edge.first; m < edge.count; m++, n += edge.along) {
        outer += fabs(faces_outflow(mesh, transport, n + edge.inward));
        inner += fabs(faces_outflow(mesh, transport, n + edge.inward + back));
        flow += fabs(transport[edge.way][n + back]);
    }
    return outer > 3 * inner + 1e-4 * flow;
}

double faces_find_transports(const flow_mesh *mesh, flow_level *level,
                             double *const transport[COMPONENTS], double *scratch) {
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        level->is_open[side] = side_is_open(mesh, level, side);
    face_sums sums = fill_faces(mesh, level, transport, scratch);
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++) {
        if (!is_false_wall(mesh, level, side, transport)) continue;
        level->is_open[side] = true;
        sums = fill_faces(mesh, level, transport, scratch);
    }
    if (sums.wall == 0 || sums.water == 0) return 0;
    const bool at_nodes = level->places[ALONG_X] == AT_CELLS;
    const double on_wall = at_nodes ? sums.wall / (double)sums.wall_faces : sums.largest_on_wall;
    const double ratio = on_wall / (sums.water / (double)sums.water_faces);
    return ratio > (at_nodes ? NOTABLE_AT_NODES : NOTABLE_ON_FACES) ? ratio : 0;
}
