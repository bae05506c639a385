#include "solvers/problem/system_graph.h"

#include "mg/direct.h"
#include "mg/parallel/distributed_graph.h"

#include <math.h>

/* The coarsening ignores this share of the water at either extreme of the cells' shape. */
static const double ODD_CELLS = 0.02;
enum { ASPECT_BINS = 1024, BINS_AN_OCTAVE = 8 };

typedef struct {
    const discrete_system *system;
    column_graph *graph;
    const int *number; /* of each water node in the graph */
    size_t count;      /* entries so far */
} assembly;

/* Adds to K in the row being filled, whose diagonal comes first. */
static void add_coupling(assembly *work, int row, int column, const double *conductance,
                         double factor) {
    sparse *stiffness = &work->graph->stiffness;
    size_t entry = stiffness->start[row] + 1;
    while (entry < work->count && stiffness->column[entry] != column) entry++;
    if (entry == work->count) stiffness->column[work->count++] = column;
    for (int k = 0; k < stiffness->depth; k++) {
        sparse_values(stiffness, entry)[k] -= factor * conductance[k];
        sparse_values(stiffness, stiffness->start[row])[k] += factor * conductance[k];
    }
}

static void add_face(void *context, int node, int neighbour, const double *conductance) {
    assembly *work = context;
    const discrete_system *system = work->system;
    int column = work->number[neighbour];
    if (!system->mesh.wet[neighbour]) {
        const int coast =
            coastline_contact(&system->coasts, node, mesh_whole_node(&system->mesh, neighbour))
                ->coast;
        column = coast < 0 ? work->graph->count - 1 : system->coasts.water_count + coast;
    }
    add_coupling(work, work->number[node], column, conductance, 1 / system->a.largest);
}

/* A coast's row mirrors its column. The Dirichlet node has no equation. */
static void mirror_coasts(assembly *work, pool *scratch) {
    sparse *stiffness = &work->graph->stiffness;
    const int water = work->system->coasts.water_count, count = work->graph->count;
    int *if_water = TAKE(scratch, count, int), *if_coast = TAKE(scratch, count, int);
    if (scratch->failed) return;
    for (int n = 0; n < count; n++) {
        if_water[n] = n < water ? n : -1;
        if_coast[n] = n >= water && n - water < work->system->coasts.coast_count ? n - water : -1;
    }
    const sparse links =
        sparse_select(stiffness, if_water, water, if_coast, count - water, scratch);
    const sparse mirrored = sparse_transpose(&links, scratch);
    for (int n = water; n < count && !scratch->failed; n++) {
        stiffness->column[work->count++] = n;
        FOR_ENTRIES(entry, &mirrored, n - water) {
            for (int k = 0; k < stiffness->depth; k++) {
                const double value = sparse_values(&mirrored, entry)[k];
                sparse_values(stiffness, work->count)[k] = value;
                sparse_values(stiffness, stiffness->start[n])[k] -= value;
            }
            stiffness->column[work->count++] = mirrored.column[entry];
        }
        stiffness->start[n + 1] = work->count;
    }
}

static void assemble_stiffness(const discrete_system *system, column_graph *graph, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const size_t room = 5 * (size_t)graph->count + system->coasts.contact_count;
    graph->stiffness = sparse_allocate(graph->count, graph->count, system->a.depth, room, memory);
    pool scratch = {.failed = memory->failed};
    int *number = TAKE(&scratch, mesh->nodes + mesh->ring, int);
    double *conductance = TAKE(&scratch, system->a.depth, double);
    assembly work = {system, graph, number, 0};
    if (!scratch.failed) {
        for (int node = 0, n = 0; node < mesh->nodes; node++)
            number[node] = mesh->wet[node] ? n++ : -1;
        for (int n = 0; n < mesh->ring; n++)
            number[mesh->nodes + n] = graph->count - 1 - mesh->ring + n;
        for (int node = 0; node < mesh->nodes; node++) {
            if (number[node] < 0) continue;
            graph->stiffness.column[work.count++] = number[node];
            system_visit_faces(system, node, conductance, add_face, &work);
            graph->stiffness.start[number[node] + 1] = work.count;
        }
        mirror_coasts(&work, &scratch);
    }
    pool_close(&scratch, memory);
}

/* The ranks' parts of the graph are added up, so only the first has the coasts' areas. */
static bool counts_coasts(const discrete_system *system) {
    return comm_rank(system->mesh.ranks) == 0;
}

static void list_nodes(const discrete_system *system, column_graph *graph) {
    const coastline *coasts = &system->coasts;
    int n = 0;
    for (int j = 0, node = 0; j < graph->ny; j++)
        for (int i = 0; i < graph->nx; i++, node++) {
            const int basin = coasts->basin_of[node];
            if (basin < 0) continue;
            graph->share.values[n] = system->area[node] / coasts->basins[basin].area;
            graph->nodes[n++] = (graph_node){i, j, basin, NODE_WATER, HOME_NONE};
        }
    for (int coast = 0; coast < coasts->coast_count; coast++) {
        const coast_info *info = &coasts->coasts[coast];
        if (counts_coasts(system))
            graph->share.values[n] = info->area / coasts->basins[info->basin].area;
        graph->nodes[n++] =
            (graph_node){-1, -1, info->basin, info->is_shore ? NODE_SHORE : NODE_ISLAND, HOME_NONE};
    }
    while (n + 1 < graph->count)
        graph->nodes[n++] = (graph_node){-1, -1, -1, NODE_WATER, HOME_NONE};
    graph->nodes[n] = (graph_node){-1, -1, -1, NODE_DIRICHLET, HOME_NONE};
}

/* area * plane, with both scaled to at most 1. */
static node_field integrate(const discrete_system *system, const coefficient *value,
                            const double *on_coasts, const column_graph *graph, pool *memory) {
    const int nz = system->mesh.nz, water = system->coasts.water_count;
    const node_field field = node_field_allocate(graph->count, value->depth > 1 ? nz : 1, memory);
    const double scale = value->largest > 0 ? 1 / value->largest : 0;
    const int count = water + (counts_coasts(system) ? system->coasts.coast_count : 0);
    for (int n = 0; n < count && field.values; n++) {
        const int node = graph->nodes[n].j * graph->nx + graph->nodes[n].i;
        const double area = n < water ? system->area[node] : system->coasts.coasts[n - water].area;
        const double weight = area / system->largest_area * scale;
        for (int k = 0; k < field.depth; k++)
            node_values(&field, n)[k] =
                weight * (n < water ? coefficient_plane(value, k)[node]
                                    : on_coasts[(size_t)(n - water) * nz + k]);
    }
    return field;
}

/* area * weight, over its basin's sum of the same. */
static node_field weighted_shares(const discrete_system *system, const column_graph *graph,
                                  pool *memory) {
    const coefficient *weights = &system->weights;
    const node_field shares = integrate(system, weights, system->coast_weights, graph, memory);
    const double *sums = system_integrate_plane(system, weights, system->coast_weights, memory);
    for (int n = 0; n < graph->count && !memory->failed; n++)
        for (int k = 0; k < shares.depth && graph->nodes[n].basin >= 0; k++)
            node_values(&shares, n)[k] *= system->largest_area * weights->largest /
                                          sums[(size_t)graph->nodes[n].basin * system->mesh.nz + k];
    return shares;
}

static void scale_profiles(const discrete_system *system, vertical_profiles *vertical) {
    for (int k = 0; k < vertical->nz; k++) {
        const double a = system->a.profile[k] * system->a.largest;
        vertical->thickness[k] = system->mesh.dz[k];
        vertical->weight[k] = system->mesh.dz[k] * a;
        vertical->lower[k] = system->lower[k] * system->g.largest / a * system->largest_area;
        vertical->upper[k] = system->upper[k] * system->g.largest / a * system->largest_area;
        vertical->sink[k] = system->c.profile[k] * system->c.largest / a * system->largest_area;
    }
}

static void measure_aspects(const discrete_system *system, column_graph *graph, pool *scratch) {
    const mesh_geometry *mesh = &system->mesh;
    int bin = 0;
    double counts[ASPECT_BINS] = {0}, below = 0, last_ratio = 0;
    for (int n = 0; n < system->coasts.water_count; n++) {
        const int i = graph->nodes[n].i, j = graph->nodes[n].j;
        const double ratio = mesh->y.dual[j] / (mesh->x.dual[i] * mesh->cosine[j]);
        if (ratio != last_ratio)
            bin = (int)lround(2 * BINS_AN_OCTAVE * log2(ratio)) + ASPECT_BINS / 2;
        last_ratio = ratio;
        counts[MAX(0, MIN(bin, ASPECT_BINS - 1))]++;
    }
    comm_combine(mesh->ranks, counts, ASPECT_BINS, REDUCE_SUM, scratch);
    const double few = ODD_CELLS * system->coasts.whole_water_count;
    for (bin = 0; bin < ASPECT_BINS; bin++) {
        const double aspect = exp2((bin - ASPECT_BINS / 2.0) / BINS_AN_OCTAVE);
        if (below <= few) graph->least_aspect = aspect;
        if (below < system->coasts.whole_water_count - few) graph->most_aspect = aspect;
        below += counts[bin];
    }
}

bool system_graph(const discrete_system *system, column_graph *graph, pool *memory, pool *scratch) {
    const mesh_geometry *mesh = &system->mesh;
    const int nz = mesh->nz,
              count = system->coasts.water_count + system->coasts.coast_count + mesh->ring + 1;
    *graph = (column_graph){.count = count,
                            .nx = mesh->nx,
                            .ny = mesh->ny,
                            .periodic_x = mesh->x.periodic,
                            .periodic_y = mesh->y.periodic,
                            .nodes = TAKE(scratch, count, graph_node),
                            .share = node_field_allocate(count, 1, scratch),
                            .walled = mesh->walls != ICMG_WALLS_NOFLUX,
                            .vertical = vertical_profiles_allocate(nz, memory),
                            .basins = system->coasts.basin_count,
                            .floating = system->floating};
    if (memory->failed || scratch->failed) return false;
    list_nodes(system, graph);
    scale_profiles(system, &graph->vertical);
    measure_aspects(system, graph, scratch);
    assemble_stiffness(system, graph, scratch);
    graph->g = integrate(system, &system->g, system->coast_g, graph, scratch);
    if (system->c.largest > 0)
        graph->c = integrate(system, &system->c, system->coast_c, graph, scratch);
    if (system->weights.plane) graph->share = weighted_shares(system, graph, scratch);
    return !scratch->failed;
}

/* Makes a tile's graph this rank's part of the whole one. The ring's nodes have no rows in it. */
static void name_nodes(const discrete_system *system, const icmg_problem *problem,
                       column_graph *part, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const partition *shares = system->tile.shares;
    const int water = system->coasts.water_count, first_in_ring = part->count - 1 - mesh->ring;
    part->keys = TAKE(memory, part->count, int);
    for (int n = 0; n < first_in_ring && !memory->failed; n++) {
        graph_node *node = &part->nodes[n];
        const int number = n < water ? mesh_whole_node(mesh, node->j * mesh->nx + node->i)
                                     : shares->finest_nodes + n - water;
        part->keys[n] = key_make(number, n < water);
        const bool has_couplings = part->stiffness.start[n + 1] > part->stiffness.start[n] + 1;
        if (n < water || has_couplings || counts_coasts(system)) node->home = HOME_LATTICE;
    }
    if (memory->failed) return;
    for (int n = 0; n < mesh->ring; n++)
        part->keys[first_in_ring + n] = key_make(mesh->ring_node[n], true);
    part->keys[part->count - 1] = DIRICHLET_KEY;
    part->nx = shares->nx;
    part->ny = shares->ny;
    part->periodic_x = problem->periodic & ICMG_X;
    part->periodic_y = problem->periodic & ICMG_Y;
}

bool system_placed_graph(const discrete_system *system, const icmg_problem *problem,
                         column_graph *graph, pool *memory, pool *scratch) {
    if (!system->mesh.ranks) {
        if (system_graph(system, graph, memory, scratch))
            graph_place(graph, NULL, DIRECT_LIMIT, scratch);
        return !memory->failed && !scratch->failed;
    }
    pool part_memory = {0};
    column_graph part;
    if (!system_graph(system, &part, memory, &part_memory)) {
        pool_close(&part_memory, scratch);
        return false;
    }
    name_nodes(system, problem, &part, &part_memory);
    part.ranks = system->mesh.ranks;
    part.shares = system->tile.shares;
    part.owned = partition_owned(part.shares);
    return graph_distribute(&part, &part_memory, graph, scratch);
}
