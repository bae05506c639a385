#include "streamfunction/split/shores.h"

#include <stdlib.h>

/* ---- Sets of points ---- */

static int find_root(int *parent, ptrdiff_t n) {
    while (parent[n] != n) n = parent[n] = parent[parent[n]];
    return (int)n;
}

static void unite(int *parent, ptrdiff_t one, ptrdiff_t other) {
    const int root = find_root(parent, one);
    parent[root] = find_root(parent, other);
}

/* Each point is a set of its own, with its copies beyond seams and the fold if it `joins`. */
static void begin_sets(const flow_mesh *mesh, mesh_place place, bool joins, int *parent,
                       double *scratch) {
    for (size_t n = 0; n < mesh->size; n++) scratch[n] = parent[n] = (int)n;
    if (!joins) return;
    mesh_fill_halo(mesh, place, 1, scratch);
    for (size_t n = 0; n < mesh->size; n++) parent[n] = (int)scratch[n];
    /* Two copies on the fold get the mean of their indices, from which each finds the other. */
    mesh_join(mesh, place, 1, scratch);
    EACH_POINT (mesh, AT_CELLS, n)
        if (parent[n] == n) unite(parent, n, (ptrdiff_t)(2 * scratch[n]) - n);
}

/* ---- Coasts ---- */

/* Joins the two ends of each face that nothing crosses. So a strait one cell wide parts its two
 * shores, and land that meets at a corner is one mass. */
static void join_walls(const flow_mesh *mesh, const flow_level *level, int *parent) {
    const ptrdiff_t row = mesh->stride[ALONG_Y];
    EACH_POINT (mesh, AT_CELLS, n) {
        if (level->wet[n] != 0) continue;
        unite(parent, n - 1, n), unite(parent, n - row, n), unite(parent, n - row - 1, n);
    }
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++) {
        const mesh_edge edge = mesh_find_edge(mesh, side);
        const size_t kind = side == GRID_SOUTH ? mesh->problem.south : mesh->problem.north;
        const bool is_pole = edge.way == ALONG_Y && kind == ICMG_SIDE_POLE;
        if (level->is_open[side] || (mesh_closure(mesh, side) && !is_pole)) continue;
        for (ptrdiff_t m = 0, n = edge.first; m < edge.count; m++, n += edge.along)
            unite(parent, n - edge.along, n);
    }
}

static int compare_coasts(const void *one, const void *other) {
    const mesh_coast *a = one, *b = other;
    if (a->cells != b->cells) return a->cells < b->cells ? 1 : -1;
    return (a->corner > b->corner) - (a->corner < b->corner);
}

/* `land` receives, at each set's root, 1 more than its cells of land; 0 if it is no coast. */
static size_t count_coasts(const flow_mesh *mesh, const flow_level *level, int *parent,
                           double *land) {
    mesh_fill(mesh, land, 0);
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        if (!level->is_open[side] && !mesh_closure(mesh, side))
            land[find_root(parent, mesh_find_edge(mesh, side).first)] = 1;
    EACH_POINT (mesh, AT_CELLS, n) {
        if (level->wet[n] != 0) continue;
        double *count = &land[find_root(parent, n)];
        *count = fmax(*count, 1) + 1;
    }
    size_t coasts = 0;
    for (size_t n = 0; n < mesh->size; n++) coasts += land[n] > 0;
    return coasts;
}

static void find_coasts(const flow_mesh *mesh, const flow_level *level, int *parent,
                        double *scratch, level_shores *shores) {
    /* A mean flow round a torus makes psi jump at the seams. */
    begin_sets(mesh, AT_CORNERS, mesh->problem.periodic != (ICMG_X | ICMG_Y), parent, scratch);
    join_walls(mesh, level, parent);
    mesh_coast *coasts = shores->coasts =
        TAKE(&shores->memory, count_coasts(mesh, level, parent, scratch) + 1, mesh_coast);
    if (!coasts) return;
    EACH_POINT (mesh, AT_CORNERS, n) {
        double *land = &scratch[find_root(parent, n)];
        if (*land <= 0 || !corner_touches_water(mesh, level->wet, n)) continue;
        coasts[shores->coast_count++] = (mesh_coast){n, .cells = (size_t)*land - 1};
        *land = 0;
    }
    qsort(coasts, shores->coast_count, sizeof *coasts, compare_coasts);
    mesh_fill(mesh, scratch, NO_COAST);
    for (size_t c = 0; c < shores->coast_count; c++)
        scratch[find_root(parent, coasts[c].corner)] = (double)c;
    EACH_POINT (mesh, AT_CORNERS, n) {
        const int coast = shores->coast_of[n] = (int)scratch[find_root(parent, n)];
        if (coast != NO_COAST) coasts[coast].corners++;
    }
}

/* ---- Openings ---- */

static void find_openings(const flow_mesh *mesh, const flow_level *level, int *parent,
                          double *opening_of, level_shores *shores) {
    begin_sets(mesh, AT_CELLS, true, parent, opening_of);
    for (int way = 0; way < COMPONENTS; way++)
        EACH_POINT (mesh, AT_CELLS, n)
            if (face_is_wet(level, n, mesh->stride[way])) unite(parent, n, n + mesh->stride[way]);
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++) {
        /* The two sides of a channel are not connected. */
        if (side == GRID_WEST || mesh->problem.periodic) mesh_fill(mesh, opening_of, -1);
        const mesh_edge edge = mesh_find_edge(mesh, side);
        for (ptrdiff_t m = 0, n = edge.first; m < edge.count; m++, n += edge.along) {
            const ptrdiff_t cell = n + edge.inward;
            if (!level->is_open[side] || level->wet[cell] == 0) continue;
            double *opening = &opening_of[find_root(parent, cell)];
            if (*opening < 0) *opening = (double)shores->opening_count++;
            shores->open_faces[shores->open_count++] =
                (open_face){edge.way, edge.outward, (int)*opening, n, cell};
        }
    }
}

bool shores_find(const flow_mesh *mesh, const flow_level *level, level_shores *shores,
                 failure *why) {
    pool_free(&shores->memory);
    *shores = (level_shores){0};
    pool scratch = {0}, *memory = &shores->memory;
    const size_t rim = 2 * (mesh->problem.nx + mesh->problem.ny);
    int *parent = TAKE(&scratch, mesh->size, int);
    double *map = TAKE(&scratch, mesh->size, double);
    shores->coast_of = TAKE(memory, mesh->size, int);
    shores->open_faces = TAKE(memory, rim, open_face);
    shores->outflow = TAKE(memory, rim, double);
    shores->length = TAKE(memory, rim, double);
    if (!scratch.failed && !memory->failed) {
        find_coasts(mesh, level, parent, map, shores);
        find_openings(mesh, level, parent, map, shores);
    }
    return pool_close(&scratch, memory) || FAIL(why, "there is not enough memory for the coasts");
}
