#include "streamfunction/split/split.h"

#include <string.h>

#include "streamfunction/split/faces.h"

bool split_begin(flow_split *split, const flow_mesh *mesh, const icmg_options *options,
                 pool *memory, failure *why) {
    const size_t cells = mesh->problem.nx * mesh->problem.ny;
    *split = (flow_split){.mesh = mesh, .options = *options};
    split->options.zero_guess = 1;
    split->mask = TAKE(memory, cells, unsigned char);
    split->f = TAKE(memory, cells, double);
    split->solution = TAKE(memory, cells, double);
    split->psi = mesh_new_map(mesh, memory);
    split->chi = mesh_new_map(mesh, memory);
    double **const pairs[] = {split->transport, split->divergent_transport, split->scratch,
                              split->rotational, split->divergent};
    for (size_t n = 0; n < 2 * (sizeof pairs / sizeof *pairs); n++)
        pairs[n / 2][n % 2] = mesh_new_map(mesh, memory);
    return !memory->failed || FAIL(why, "there is not enough memory for one level of the flow");
}

void split_end(flow_split *split) {
    if (split->solver) icmg_destroy(split->solver);
    split->solver = NULL;
    pool_free(&split->shores.memory);
}

/* ---- Once for each mask ---- */

bool split_take_mask(flow_split *split, const flow_level *level) {
    unsigned char *mask = split->mask;
    bool differs = false;
    EACH_POINT (split->mesh, AT_CELLS, n) {
        const unsigned char is_wet = level->wet[n] != 0;
        differs |= *mask != is_wet;
        *mask++ = is_wet;
    }
    split->is_set_up &= !differs;
    return !split->is_set_up;
}

static bool set_up(flow_split *split, const flow_level *level, failure *why) {
    if (split->is_set_up && memcmp(split->is_open, level->is_open, sizeof split->is_open) == 0)
        return true;
    memcpy(split->is_open, level->is_open, sizeof split->is_open);
    if (!shores_find(split->mesh, level, &split->shores, why)) return false;
    if (split->is_set_up) return true;
    if (split->solver) icmg_destroy(split->solver);
    split->solver = NULL;
    split->is_set_up = true;
    icmg_problem problem = split->mesh->problem;
    problem.mask = split->mask;
    if (!memchr(split->mask, 1, problem.nx * problem.ny)) return true;
    split->setups++;
    icmg_error error;
    return icmg_create(&problem, &split->options, &split->solver, &error) == ICMG_OK ||
           FAIL(why, "%s", error.message);
}

/* ---- chi ---- */

/* The divergent flow carries each opening's net outflow, at one speed all along it. */
static void spread_outflow(flow_split *split) {
    const level_shores *shores = &split->shores;
    const open_face *const end = shores->open_faces + shores->open_count;
    double *const *width = split->mesh->width;
    for (size_t n = 0; n < shores->opening_count; n++) shores->outflow[n] = shores->length[n] = 0;
    for (const open_face *at = shores->open_faces; at < end; at++) {
        shores->outflow[at->opening] += at->outward * split->transport[at->way][at->face];
        shores->length[at->opening] += width[at->way][at->face];
    }
    for (const open_face *at = shores->open_faces; at < end; at++)
        split->divergent_transport[at->way][at->face] = at->outward * width[at->way][at->face] *
                                                        shores->outflow[at->opening] /
                                                        shores->length[at->opening];
}

static bool solve_chi(flow_split *split, const flow_level *level, failure *why) {
    const flow_mesh *mesh = split->mesh;
    for (int way = 0; way < COMPONENTS; way++) mesh_fill(mesh, split->divergent_transport[way], 0);
    spread_outflow(split);
    double *f = split->f;
    EACH_POINT (mesh, AT_CELLS, n) {
        const double outflow = faces_outflow(mesh, split->transport, n) -
                               faces_outflow(mesh, split->divergent_transport, n);
        *f++ = level->wet[n] != 0 ? outflow / mesh->area[n] : 0;
    }
    split->report = (icmg_report){0};
    if (split->solver &&
        icmg_solve(split->solver, split->f, split->solution, &split->report) != ICMG_OK)
        return FAIL(why, "%s", split->report.error.message);
    const double *chi = split->solution;
    EACH_POINT (mesh, AT_CELLS, n) {
        split->chi[n] = level->wet[n] != 0 ? *chi : NAN;
        chi++;
    }
    mesh_fill_halo(mesh, AT_CELLS, 1, split->chi);
    return true;
}

/* Leaves the rotational part in split->transport. */
static void remove_gradient(flow_split *split, const flow_level *level, int way) {
    const flow_mesh *mesh = split->mesh;
    const ptrdiff_t across = mesh->stride[way];
    const double *chi = split->chi, *width = mesh->width[way], *step = mesh->step[way];
    double *whole = split->transport[way], *part = split->divergent_transport[way];
    double energy = 0, divergent_energy = 0;
    EACH_POINT (mesh, faces_across(way), n) {
        if (face_is_wet(level, n, across) && width[n] > 0) {
            const double conductance = width[n] / step[n], rise = chi[n + across] - chi[n];
            part[n] = conductance * rise;
            energy += whole[n] * whole[n] / conductance;
            divergent_energy += part[n] * rise;
        }
        whole[n] -= part[n];
    }
    split->energy += energy, split->divergent_energy += divergent_energy;
}

/* ---- psi ---- */

/* Along the first inner row of corners, which no pole can be, and from there along the columns. */
static void sum_transports(const flow_split *split) {
    const flow_mesh *mesh = split->mesh;
    const ptrdiff_t row = mesh->stride[ALONG_Y], first = mesh_index(mesh, 0, -1);
    const double *east = split->transport[ALONG_X], *north = split->transport[ALONG_Y];
    double *psi = split->psi;
    mesh_fill(mesh, psi, NAN);
    psi[first] = 0;
    for (ptrdiff_t n = first; n <= first + mesh->count[ALONG_X]; n++) {
        if (n > first) psi[n] = psi[n - 1] + north[n];
        psi[n - row] = psi[n] + east[n];
    }
    for (int j = 1; j < mesh->count[ALONG_Y]; j++)
        for (ptrdiff_t n = first + j * row; n <= first + j * row + mesh->count[ALONG_X]; n++)
            psi[n] = psi[n - row] - east[n];
}

/* The sums along a coast differ by what the solve has left. Inland, psi has a value only if a
 * staggered flow has. */
static void level_coasts(flow_split *split, const flow_level *level) {
    const level_shores *shores = &split->shores;
    mesh_coast *coasts = shores->coasts;
    if (shores->coast_count == 0 && split->solver) return;
    for (size_t c = 0; c < shores->coast_count; c++) coasts[c].psi = 0;
    EACH_POINT (split->mesh, AT_CORNERS, n) {
        const int coast = shores->coast_of[n];
        if (coast != NO_COAST) coasts[coast].psi += split->psi[n] / (double)coasts[coast].corners;
    }
    const double datum = coasts[0].psi;
    for (size_t c = 0; c < shores->coast_count; c++) coasts[c].psi -= datum;
    EACH_POINT (split->mesh, AT_CORNERS, n) {
        const int coast = shores->coast_of[n];
        split->psi[n] = coast == NO_COAST ? split->psi[n] - datum : coasts[coast].psi;
        const bool is_given = coast != NO_COAST && level->places[ALONG_X] != AT_CELLS &&
                              !isnan(level->flow[ALONG_X][n]);
        if (!is_given && !corner_touches_water(split->mesh, level->wet, n)) split->psi[n] = NAN;
    }
}

static bool is_pole(const flow_mesh *mesh, grid_side side) {
    return (side == GRID_SOUTH ? mesh->problem.south : mesh->problem.north) == ICMG_SIDE_POLE;
}

static void set_row(const flow_mesh *mesh, double *row, double value) {
    for (int i = -HALO; i < mesh->count[ALONG_X] + HALO; i++) row[i] = value;
}

static double row_mean(const flow_mesh *mesh, const double *row) {
    double sum = 0;
    for (int i = 0; i < mesh->count[ALONG_X]; i++) sum += row[i];
    return sum / mesh->count[ALONG_X];
}

/* The corners beyond a pole's row are one point. If the row is that point too, no flow parts them
 * from the ring of corners round it. */
static void level_poles(const flow_split *split) {
    for (grid_side side = GRID_SOUTH; side <= GRID_NORTH; side++) {
        double *row = split->psi + mesh_find_edge(split->mesh, side).first;
        if (split->mesh->is_point[side]) set_row(split->mesh, row, row_mean(split->mesh, row));
    }
}

/* Interpolation cannot use the corners at a pole, which are not a whole step from the next. */
static void drop_poles(const flow_mesh *mesh, double *map) {
    for (grid_side side = GRID_SOUTH; side <= GRID_NORTH; side++)
        if (is_pole(mesh, side)) set_row(mesh, map + mesh_find_edge(mesh, side).first, NAN);
}

static void move_psi_to_nodes(const flow_split *split, const flow_level *level) {
    const flow_mesh *mesh = split->mesh;
    const ptrdiff_t row = mesh->stride[ALONG_Y];
    double *psi = split->psi, *on_faces = split->scratch[0], *on_nodes = split->scratch[1];
    mesh_fill(mesh, on_faces, NAN);
    mesh_interpolate(mesh, psi, -1, false, on_faces);
    if (mesh->problem.periodic != (ICMG_X | ICMG_Y))
        mesh_fill_halo(mesh, AT_NORTH_FACES, 1, on_faces);
    drop_poles(mesh, on_faces);
    mesh_interpolate(mesh, on_faces, -row, true, on_nodes);
    /* psi has a kink at a coast, which a cubic must not span. */
    const int *coast = split->shores.coast_of;
    EACH_POINT (mesh, AT_CELLS, n) {
        const ptrdiff_t below = n - row;
        if (level->wet[n] == 0)
            on_nodes[n] = fmax(fmax(psi[n], psi[n - 1]), fmax(psi[below], psi[below - 1]));
        else if (coast[n] + coast[n - 1] + coast[below] + coast[below - 1] != 4 * NO_COAST)
            on_nodes[n] = (psi[n] + psi[n - 1] + psi[below] + psi[below - 1]) / 4;
    }
    EACH_POINT (mesh, AT_CELLS, n) psi[n] = on_nodes[n];
    for (grid_side side = GRID_SOUTH; side <= GRID_NORTH; side++) {
        const mesh_edge edge = mesh_find_edge(mesh, side);
        double *nodes = psi + edge.first + edge.inward;
        if (mesh->is_point[side]) set_row(mesh, nodes, row_mean(mesh, nodes));
    }
    mesh_join(mesh, AT_CELLS, 1, psi);
}

static void remove_mean(const flow_mesh *mesh, bool at_nodes, double *psi) {
    const ptrdiff_t left = !at_nodes, down = at_nodes ? 0 : mesh->stride[ALONG_Y];
    double sum = 0, area = 0;
    EACH_POINT (mesh, AT_CELLS, n) {
        sum += mesh->area[n] * (psi[n] + psi[n - left] + psi[n - down] + psi[n - down - left]) / 4;
        area += mesh->area[n];
    }
    const double mean = sum / area;
    for (size_t n = 0; n < mesh->size; n++) psi[n] -= mean;
}

static void find_psi(flow_split *split, const flow_level *level) {
    const flow_mesh *mesh = split->mesh;
    const bool at_nodes = level->places[ALONG_X] == AT_CELLS;
    sum_transports(split);
    level_poles(split);
    level_coasts(split, level);
    if (mesh->problem.periodic != (ICMG_X | ICMG_Y)) mesh_join(mesh, AT_CORNERS, 1, split->psi);
    if (at_nodes) move_psi_to_nodes(split, level);
    if (split->shores.coast_count == 0) remove_mean(mesh, at_nodes, split->psi);
}

/* ---- The two parts, where the flow lies ---- */

static void find_divergent_on_faces(const flow_split *split, const flow_level *level, int way,
                                    double *faces) {
    const flow_mesh *mesh = split->mesh;
    const ptrdiff_t across = mesh->stride[way];
    const double *part = split->divergent_transport[way], *width = mesh->width[way];
    mesh_fill(mesh, faces, NAN);
    EACH_POINT (mesh, faces_across(way), n)
        if (level->wet[n] != 0 || level->wet[n + across] != 0)
            faces[n] = level->is_transport || part[n] == 0 ? part[n] : part[n] / width[n];
    for (grid_side side = GRID_SOUTH; side <= GRID_NORTH; side++) {
        if (way != ALONG_X || !mesh->is_point[side] || level->is_transport) continue;
        const mesh_edge edge = mesh_find_edge(mesh, side);
        const ptrdiff_t back = -edge.outward * mesh->stride[ALONG_Y];
        double *row = faces + edge.first + edge.inward;
        for (int i = 0; i < edge.count; i++)
            if (!isnan(row[i])) row[i] = value_or_zero(2 * row[i + back] - row[i + 2 * back]);
    }
    mesh_fill_halo(mesh, faces_across(way), -1, faces);
    if (way == ALONG_Y && level->places[way] != AT_NORTH_FACES) drop_poles(mesh, faces);
}

static bool lies_in_water(const flow_split *split, const flow_level *level, int way, ptrdiff_t n) {
    const flow_mesh *mesh = split->mesh;
    const mesh_place place = level->places[way];
    if (place == AT_CELLS) return level->wet[n] != 0;
    const int *coast = split->shores.coast_of;
    if (place == AT_CORNERS)
        return coast[n] == NO_COAST && corner_touches_water(mesh, level->wet, n);
    const ptrdiff_t across = mesh->stride[way];
    return face_is_wet(level, n, across) || split->transport[way][n] != 0 ||
           split->divergent_transport[way][n] != 0;
}

/* Both are 0 on land where the input has a value. */
static void find_parts(const flow_split *split, const flow_level *level, int way) {
    const flow_mesh *mesh = split->mesh;
    const mesh_place place = level->places[way];
    const double *flow = level->flow[way];
    double *rotational = split->rotational[way], *divergent = split->divergent[way];
    const bool on_faces = place == faces_across(way);
    find_divergent_on_faces(split, level, way, on_faces ? divergent : split->scratch[0]);
    if (!on_faces)
        mesh_interpolate(mesh, split->scratch[0],
                         place == AT_CELLS ? -mesh->stride[way] : mesh->stride[!way], true,
                         divergent);
    EACH_POINT (mesh, place, n) {
        const bool is_water = lies_in_water(split, level, way, n);
        divergent[n] = is_water ? value_or_zero(divergent[n]) : 0 * flow[n];
        rotational[n] = is_water ? value_or_zero(flow[n]) - divergent[n] : 0 * flow[n];
    }
    mesh_fill_halo(mesh, place, -1, divergent);
    mesh_fill_halo(mesh, place, -1, rotational);
}

bool split_level(flow_split *split, flow_level *level, failure *why) {
    split->flow_into_land =
        faces_find_transports(split->mesh, level, split->transport, split->scratch[0]);
    if (!set_up(split, level, why) || !solve_chi(split, level, why)) return false;
    for (int way = 0; way < COMPONENTS; way++) remove_gradient(split, level, way);
    find_psi(split, level);
    for (int way = 0; way < COMPONENTS; way++) find_parts(split, level, way);
    return true;
}
