#include "solvers/problem/walls.h"

#include <string.h>

typedef struct {
    const discrete_system *system;
    sparse couplings;
    size_t count;
} face_list;

static void append(face_list *list, int target, const double *conductance) {
    for (int k = 0; k < list->couplings.depth; k++)
        sparse_values(&list->couplings, list->count)[k] = conductance[k];
    list->couplings.column[list->count++] = target;
}

static void list_wall(void *context, int node, int neighbour, const double *conductance) {
    face_list *list = context;
    const mesh_geometry *mesh = &list->system->mesh;
    const coastline *coasts = &list->system->coasts;
    if (mesh->wet[neighbour]) return;
    const int coast = coastline_contact(coasts, node, mesh_whole_node(mesh, neighbour))->coast;
    append(list, coast >= 0 ? coast : (int)(coastline_find_rim(coasts, neighbour) - coasts->rim),
           conductance);
}

static void list_edge(void *context, int node, int neighbour, const double *conductance) {
    face_list *list = context;
    const mesh_geometry *mesh = &list->system->mesh;
    (void)node;
    if (neighbour >= mesh->nodes && mesh->wet[neighbour])
        append(list, neighbour - mesh->nodes, conductance);
}

static bool is_on_edge(const mesh_geometry *mesh, int node) {
    const int i = node % mesh->nx, j = node / mesh->nx;
    return mesh->wet[node] && (!i || !j || i + 1 == mesh->nx || j + 1 == mesh->ny);
}

static link_table link_faces(const discrete_system *system, bool to_land, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const coastline *coasts = &system->coasts;
    pool scratch = {.failed = memory->failed};
    const size_t most = to_land ? coasts->contact_count : (size_t)mesh->ring;
    face_list list = {system, sparse_allocate(mesh->nodes, 0, system->a.depth, most, &scratch), 0};
    double *conductance = TAKE(&scratch, system->a.depth, double);
    size_t next = 0;
    for (int node = 0; node < mesh->nodes && !scratch.failed; node++) {
        const size_t first = next;
        while (next < coasts->contact_count && coasts->contacts[next].water == node) next++;
        if (to_land ? next > first : is_on_edge(mesh, node))
            system_visit_faces(system, node, conductance, to_land ? list_wall : list_edge, &list);
        list.couplings.start[node + 1] = list.count;
    }
    link_table links = {0};
    if (!scratch.failed)
        links = links_from_sparse(&list.couplings, 1, mesh->nx, mesh->ny, mesh->nz, memory);
    pool_close(&scratch, memory);
    return links;
}

static double read_a(const void *source, int i, int j, int k) {
    const discrete_system *system = source;
    return coefficient_plane(&system->a, k)[j * system->mesh.nx + i];
}

void walls_link(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    if (mesh->ranks) {
        system->ring_values = TAKE(memory, (size_t)mesh->ring * mesh->nz, double);
        if (!comm_all_ok(mesh->ranks, memory)) return;
        tile_fetch_ring(&system->tile, mesh, read_a, system, system->ring_values);
        system->edges = link_faces(system, false, memory);
    }
    system->walls = link_faces(system, true, memory);
}

static bool faces_water(const mesh_geometry *mesh, int node) {
    for (int side = 0; side < SIDES; side++) {
        const int other = mesh_across(mesh, node % mesh->nx, node / mesh->nx, side);
        if (other >= 0 && mesh->wet[other]) return true;
    }
    return false;
}

typedef struct {
    field_input input;
    const mesh_geometry *mesh;
} wall_source;

static double read_wall(const void *source, int i, int j, int k) {
    const wall_source *wall = source;
    return field_value(&wall->input, wall->mesh, j * wall->mesh->nx + i, k);
}

static void fetch_ring_of_wall(discrete_system *system, const wall_source *wall, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const size_t nz = (size_t)mesh->nz;
    pool scratch = {.failed = memory->failed};
    double *ring = TAKE(&scratch, mesh->ring * nz, double);
    if (comm_all_ok(mesh->ranks, &scratch) && ring) {
        tile_fetch_ring(&system->tile, mesh, read_wall, wall, ring);
        for (int n = 0; n < system->coasts.rim_count; n++) {
            const int in_ring = system->coasts.rim[n].node - mesh->nodes;
            if (in_ring >= 0)
                memcpy(system->wall_values + n * nz, ring + in_ring * nz, sizeof *ring * nz);
        }
    }
    pool_close(&scratch, memory);
}

/* Only the land that shares a face with water enters the equations, so only it is checked. */
icmg_status walls_read(discrete_system *system, const icmg_field *wall, pool *memory,
                       icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    const coastline *coasts = &system->coasts;
    const wall_source source = {{"wall", *wall, 0, ANY_FINITE, mesh->nz}, mesh};
    icmg_status status = field_check_shape(&source.input, mesh->nodes > 0, error);
    system->wall_values = TAKE(memory, (size_t)coasts->rim_count * mesh->nz, double);
    for (int n = 0; n < coasts->rim_count && coasts->rim[n].node < mesh->nodes && !memory->failed;
         n++) {
        const int node = coasts->rim[n].node;
        const bool matters = faces_water(mesh, node);
        for (int k = 0; k < mesh->nz && !status; k++) {
            system->wall_values[(size_t)n * mesh->nz + k] =
                field_value(&source.input, mesh, node, k);
            if (matters) status = field_check_value(&source.input, mesh, node, k, error);
        }
    }
    if (!status && mesh->ranks) fetch_ring_of_wall(system, &source, memory);
    return status;
}
