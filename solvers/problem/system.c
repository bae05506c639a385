#include "solvers/problem/system.h"

/* The conductances of a face that east and north do not hold: to land, or to the ring. */
static void measure_outer_face(const discrete_system *system, int node, int other, int side,
                               double *conductance) {
    const mesh_geometry *mesh = &system->mesh;
    const int i = node % mesh->nx, j = node / mesh->nx;
    const bool in_ring = other >= mesh->nodes;
    double shape = side == SIDE_EAST ? mesh_east_shape(mesh, i, j) : 0;
    if (side == SIDE_NORTH) shape = mesh_north_shape(mesh, i, j);
    if (side == SIDE_WEST) shape = mesh_east_shape(mesh, in_ring ? -1 : other % mesh->nx, j);
    if (side == SIDE_SOUTH) shape = mesh_north_shape(mesh, i, in_ring ? -1 : other / mesh->nx);
    for (int k = 0; k < system->a.depth; k++) {
        const double a = coefficient_plane(&system->a, k)[node];
        const size_t beyond = (size_t)(other - mesh->nodes) * mesh->nz + k;
        conductance[k] =
            shape * (mesh->wet[other] ? harmonic_mean(a, system->ring_values[beyond]) : a);
    }
}

void system_visit_faces(const discrete_system *system, int node, double *conductance,
                        face_visitor *visit, void *context) {
    const mesh_geometry *mesh = &system->mesh;
    const int i = node % mesh->nx, j = node / mesh->nx;
    for (int side = 0; side < SIDES; side++) {
        const int other = mesh_across(mesh, i, j, side);
        if (other < 0 || other == node) continue;
        if (mesh->wet[other] && other < mesh->nodes) {
            const bool along_x = side == SIDE_WEST || side == SIDE_EAST;
            const double *stored =
                (along_x ? system->east : system->north) + (side >= SIDE_EAST ? node : other);
            for (int k = 0; k < system->a.depth; k++) conductance[k] = stored[k * system->a.nodes];
        } else if (mesh->wet[other] ? mesh_whole_node(mesh, other) != mesh_whole_node(mesh, node)
                                    : mesh->walls != ICMG_WALLS_NOFLUX) {
            measure_outer_face(system, node, other, side, conductance);
        } else {
            continue;
        }
        visit(context, node, other, conductance);
    }
}

double *system_integrate_plane(const discrete_system *system, const coefficient *value,
                               const double *on_coasts, pool *memory) {
    const coastline *coasts = &system->coasts;
    const size_t nz = (size_t)system->mesh.nz, count = coasts->basin_count * nz;
    double *integrals = TAKE(memory, count, double);
    for (size_t k = 0; k < nz && integrals; k++) {
        const double *plane = coefficient_plane(value, (int)k);
        for (int node = 0; node < system->mesh.nodes; node++)
            if (system->mesh.wet[node])
                integrals[coasts->basin_of[node] * nz + k] += system->area[node] * plane[node];
    }
    if (!comm_combine(system->mesh.ranks, integrals, count, REDUCE_SUM, memory) || !integrals)
        return NULL;
    for (int coast = 0; coast < coasts->coast_count; coast++)
        column_add(integrals + coasts->coasts[coast].basin * nz, &coasts->coasts[coast].area, 1,
                   on_coasts + coast * nz, (int)nz);
    return integrals;
}
