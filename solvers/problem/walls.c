#include "solvers/problem/walls.h"

/* What a face needs of the nodes on both its sides. */
enum { OF_A, OF_HEIGHT, OF_EAST_SHAPE, OF_NORTH_SHAPE, QUANTITIES };

typedef struct {
    const discrete_system *system;
    int quantity;
} node_source;

static double read_quantity(const void *source, int i, int j, int k) {
    const discrete_system *system = ((const node_source *)source)->system;
    switch (((const node_source *)source)->quantity) {
    case OF_A:
        return coefficient_row(&system->a, j, k)[i];
    case OF_HEIGHT:
        return system->mesh.has_floor
                   ? system_area(system, j, k)[i] * system->inverse_area[j * system->mesh.nx + i]
                   : 1;
    case OF_EAST_SHAPE:
        return mesh_east_shape(&system->mesh, i, j);
    default:
        return mesh_north_shape(&system->mesh, i, j);
    }
}

typedef struct {
    const discrete_system *system;
    double *ring[QUANTITIES];   /* [ring][nz] */
    double *to_water, *to_land; /* [depth] the conductances of the face in hand */
    const contact *next_contact;
    entry_list walls, held, edges;
    subset held_nodes;
} face_search;

static double own_quantity(const face_search *work, int quantity, int i, int j, int k) {
    return read_quantity(&(node_source){work->system, quantity}, i, j, k);
}

static double ring_quantity(const face_search *work, int quantity, int in_ring, int k) {
    return work->ring[quantity][(size_t)in_ring * work->system->mesh.nz + k];
}

/* The node to the west or the south has a face's shape, and across a fold the earlier one. */
static double face_shape(const face_search *work, int i, int j, int side, int in_ring) {
    const mesh_geometry *mesh = &work->system->mesh;
    const int quantity = side_step_i(side) ? OF_EAST_SHAPE : OF_NORTH_SHAPE;
    const bool crosses_fold =
        side == SIDE_NORTH && mesh->first_j + j + 1 == mesh->whole.ny && is_folded(&mesh->whole);
    const bool is_own = crosses_fold
                            ? mesh->first_i + i < fold_mirror(&mesh->whole, mesh->first_i + i)
                            : side >= SIDE_EAST;
    if (is_own) return own_quantity(work, quantity, i, j, 0);
    return in_ring < 0
               ? own_quantity(work, quantity, i + side_step_i(side), j + side_step_j(side), 0)
               : ring_quantity(work, quantity, in_ring, 0);
}

/* The water nodes come in order, as the contacts do. */
static int coast_between(face_search *work, int water, int land) {
    while (work->next_contact->water < water) work->next_contact++;
    const contact *touch = work->next_contact;
    while (touch->land != land) touch++;
    return touch->coast;
}

/* Between two cells of water a is the harmonic mean, and towards land it is the water's. */
static void link_face(face_search *work, int i, int j, int side) {
    const mesh_geometry *mesh = &work->system->mesh;
    const int other_i = i + side_step_i(side), other_j = j + side_step_j(side),
              node = j * mesh->nx + i;
    const int there = cell_row(&mesh->columns, other_j)[other_i],
              in_ring = mesh_ring_index(mesh, i, j, side);
    const bool is_coast = there == CELL_DRY && mesh->whole.walls == ICMG_WALLS_MEAN;
    if (!is_coast && !(there & CELL_HELD) && !(there & CELL_WET && in_ring >= 0)) return;
    const int other = mesh_whole_node(mesh, other_i, other_j), depth = work->walls.depth;
    if (other == mesh_whole_node(mesh, i, j)) return;
    const double shape = face_shape(work, i, j, side, in_ring);
    bool meets_land = false;
    for (int k = 0; k < depth; k++) {
        const int cell = mesh_cells(mesh, other_j, k)[other_i];
        work->to_water[k] = work->to_land[k] = 0;
        if (mesh_cells(mesh, j, k)[i] != CELL_WET) continue;
        const double a = own_quantity(work, OF_A, i, j, k),
                     height = own_quantity(work, OF_HEIGHT, i, j, k);
        if ((is_coast || cell == CELL_HELD) && shape != 0) {
            work->to_land[k] = shape * a * height;
            meets_land = true;
        }
        if (cell == CELL_WET && in_ring >= 0)
            work->to_water[k] = shape * harmonic_mean(a, ring_quantity(work, OF_A, in_ring, k)) *
                                MIN(height, ring_quantity(work, OF_HEIGHT, in_ring, k));
    }
    if (!all_zero(work->to_water, depth))
        entries_add(&work->edges, node, in_ring, 1, work->to_water);
    if (!meets_land) return;
    const int held = in_ring < 0 ? other_j * mesh->nx + other_i : mesh->nodes + in_ring;
    entries_add(is_coast ? &work->walls : &work->held, node,
                is_coast ? coast_between(work, node, other) : held, 1, work->to_land);
    if (!is_coast) subset_add(&work->held_nodes, held);
}

bool is_held_beside_water(const mesh_geometry *mesh, int i, int j, int k) {
    for (int n = 0; n < 9 && mesh_cells(mesh, j, k)[i] == CELL_HELD; n++)
        if (mesh_cells(mesh, j + n / 3 - 1, k)[i + n % 3 - 1] == CELL_WET) return true;
    return false;
}

static bool holds_any_side(const topology *whole) {
    bool any = whole->walls == ICMG_WALLS_FIXED;
    for (int side = 0; side < SIDES; side++) any |= whole->sides[side] == ICMG_SIDE_FIXED;
    return any;
}

/* The first node of the row from i on that may have such a face, or be held beside one. */
static int next_to_visit(const mesh_geometry *mesh, int i, int j) {
    if (!i || !j || j + 1 == mesh->ny || i >= mesh->nx) return i;
    if (mesh->whole.walls == ICMG_WALLS_NOFLUX && !holds_any_side(&mesh->whole))
        return mesh->nx - 1;
    return mesh->has_floor ? i : MIN(next_near_coast(&mesh->columns, i, j), mesh->nx - 1);
}

static void find_faces(face_search *work) {
    const mesh_geometry *mesh = &work->system->mesh;
    for (int j = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i = next_to_visit(mesh, i + 1, j)) {
            const int column = cell_row(&mesh->columns, j)[i];
            for (int side = 0; side < SIDES && column & CELL_WET; side++)
                link_face(work, i, j, side);
            for (int k = 0; k < mesh->depth && column & CELL_HELD; k++)
                if (is_held_beside_water(mesh, i, j, k))
                    subset_add(&work->held_nodes, j * mesh->nx + i);
        }
}

void walls_link(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const int depth = system_depth(system), ring = mesh_ring_size(mesh);
    pool scratch = {.failed = memory->failed};
    face_search work = {system, .to_water = TAKE(&scratch, depth, double),
                        .to_land = TAKE(&scratch, depth, double),
                        .next_contact = system->coasts.contacts,
                        .held_nodes = subset_allocate(mesh->nodes + ring, &scratch)};
    work.walls = work.held = work.edges = entries_start(depth, &scratch);
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        work.ring[quantity] = TAKE(&scratch, (size_t)ring * mesh->nz, double);
    if (comm_all_ok(mesh->ranks, &scratch)) {
        for (int quantity = 0; quantity < QUANTITIES; quantity++)
            tile_fetch_ring(&system->tile, mesh, read_quantity, &(node_source){system, quantity},
                            work.ring[quantity]);
        find_faces(&work);
        system->held_nodes = subset_list(&work.held_nodes, memory);
        system->held_count = work.held_nodes.count;
        for (size_t n = 0; n < work.held.count; n++)
            work.held.keys[n].column = subset_rank(&work.held_nodes, work.held.keys[n].column);
        system->walls = links_from_entries(&work.walls, mesh->nx, mesh->ny,
                                           system->coasts.coast_count, mesh->nz, memory);
        system->held =
            links_from_entries(&work.held, mesh->nx, mesh->ny, system->held_count, 0, memory);
        system->edges = links_from_entries(&work.edges, mesh->nx, mesh->ny, ring, 0, memory);
        const size_t count = (size_t)system->held_count * mesh->nz;
        double *values = TAKE(memory, count, double);
        if (values && system->wall_values)
            memcpy(values, system->wall_values, count * sizeof *values);
        system->wall_values = values;
        system->ring_values = TAKE(memory, (size_t)ring * mesh->nz, double);
    }
    pool_close(&scratch, memory);
}

/* ---- The values of the held cells ---- */

typedef struct {
    field_input input;
    const mesh_geometry *mesh;
} wall_source;

static wall_source wall_source_of(const discrete_system *system, const icmg_field *wall) {
    return (wall_source){{"wall", *wall, 0, ANY_FINITE, system->mesh.nz, false}, &system->mesh};
}

static bool faces_water(const mesh_geometry *mesh, int i, int j, int k) {
    for (int side = 0; side < SIDES && mesh_cells(mesh, j, k)[i] == CELL_HELD; side++)
        if (mesh_cells(mesh, j + side_step_j(side), k)[i + side_step_i(side)] == CELL_WET)
            return true;
    return false;
}

icmg_status walls_check(const discrete_system *system, const icmg_field *wall, icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    const wall_source source = wall_source_of(system, wall);
    if (!holds_any_side(&mesh->whole)) return ICMG_OK;
    icmg_status status = field_check_shape(&source.input, mesh->nodes > 0, error);
    for (int n = 0; n < system->held_count && system->held_nodes[n] < mesh->nodes; n++) {
        const int i = system->held_nodes[n] % mesh->nx, j = system->held_nodes[n] / mesh->nx;
        for (int k = 0; k < mesh->nz && !status; k++)
            if (!isfinite(field_value(&source.input, mesh, i, j, k)) && faces_water(mesh, i, j, k))
                status = field_check_value(&source.input, mesh, i, j, k, error);
    }
    return status;
}

static double read_wall(const void *source, int i, int j, int k) {
    const wall_source *wall = source;
    return field_value(&wall->input, wall->mesh, i, j, k);
}

void walls_read(const discrete_system *system, const icmg_field *wall) {
    const mesh_geometry *mesh = &system->mesh;
    const wall_source source = wall_source_of(system, wall);
    const size_t nz = (size_t)mesh->nz;
    if (!holds_any_side(&mesh->whole)) return;
    tile_fetch_ring(&system->tile, mesh, read_wall, &source, system->ring_values);
    for (int n = 0; n < system->held_count; n++) {
        const int node = system->held_nodes[n];
        for (size_t k = 0; k < nz; k++)
            system->wall_values[n * nz + k] =
                node < mesh->nodes ? read_wall(&source, node % mesh->nx, node / mesh->nx, (int)k)
                                   : system->ring_values[(node - mesh->nodes) * nz + k];
    }
}
