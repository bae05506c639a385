#include "mg/parallel/distributed_graph.h"

#include "mg/direct.h"
#include "mg/parallel/row_exchange.h"

#include <stdlib.h>
#include <string.h>

graph_node node_of_key(const partition *shares, int key, int basin) {
    if (key == DIRICHLET_KEY) return (graph_node){-1, -1, -1, NODE_DIRICHLET, HOME_NONE};
    return (graph_node){key % 2 ? key_i(shares, key) : -1, key % 2 ? key_j(shares, key) : -1, basin,
                        key_is_water(shares, key) ? NODE_WATER : NODE_ISLAND, HOME_NONE};
}

/* ---- From rows to a graph ---- */

typedef struct {
    column_graph *graph;
    const received_rows *arrivals;
    int *column; /* of every row's entries in turn */
    size_t *end; /* of each row so far */
} merger;

static void read_nodes(merger *work) {
    column_graph *graph = work->graph;
    const node_field *const fields[PACKED_FIELDS] = {&graph->g, &graph->c, &graph->share};
    int *column = work->column;
    for (int n = 0; n < graph->count; n++)
        graph->nodes[n] = node_of_key(graph->shares, graph->keys[n], -1);
    for (size_t n = 0; n < work->arrivals->count; n++) {
        const packed_row *one = work->arrivals->rows[n];
        const int row = keys_find(graph->keys, graph->count, one->key);
        graph_node *node = &graph->nodes[row];
        node->basin = one->basin;
        node->kind = one->kind;
        if (node->home == HOME_NONE || one->home > node->home) node->home = one->home;
        const double *values = packed_fields(one);
        for (int f = 0; f < PACKED_FIELDS; f++)
            for (int k = 0; k < fields[f]->depth; k++) node_values(fields[f], row)[k] += *values++;
        for (int entry = 0; entry < one->entries; entry++, column++) {
            *column = keys_find(graph->keys, graph->count, packed_keys(work->arrivals, one)[entry]);
            work->end[row]++;
        }
    }
}

/* Coasts and stubs learn their couplings from the water's rows. */
static bool is_mirrored(const column_graph *graph, int row, int column) {
    const graph_node *here = &graph->nodes[row], *there = &graph->nodes[column];
    return here->kind == NODE_WATER && here->home != HOME_NONE && there->kind != NODE_DIRICHLET &&
           (there->kind != NODE_WATER || there->home == HOME_NONE);
}

/* Calls visit for each entry of each row. */
static void visit_entries(merger *work, void (*visit)(merger *, int, int, const double *)) {
    const int *column = work->column;
    int row = 0;
    for (size_t n = 0; n < work->arrivals->count; n++) {
        const packed_row *one = work->arrivals->rows[n];
        while (work->graph->keys[row] != one->key) row++;
        for (int entry = 0; entry < one->entries; entry++)
            visit(work, row, *column++, packed_values(work->arrivals, one, entry));
    }
}

static void count_mirror_image(merger *work, int row, int column, const double *values) {
    (void)values;
    work->end[column] += is_mirrored(work->graph, row, column);
}

static void add_to_row(merger *work, int row, int column, const double *values, size_t entry) {
    sparse *stiffness = &work->graph->stiffness;
    while (entry < work->end[row] && stiffness->column[entry] != column) entry++;
    if (entry == work->end[row]) stiffness->column[work->end[row]++] = column;
    for (int k = 0; k < stiffness->depth; k++) sparse_values(stiffness, entry)[k] += values[k];
}

/* A coast's row is long, and the water's rows come in order, so only its last entry can repeat. */
static void add_entry(merger *work, int row, int column, const double *values) {
    const sparse *stiffness = &work->graph->stiffness;
    add_to_row(work, row, column, values, stiffness->start[row]);
    if (is_mirrored(work->graph, row, column))
        add_to_row(work, column, row, values, work->end[column] - 1);
}

static void close_gaps(sparse *matrix, const size_t *end) {
    size_t count = 0;
    for (int row = 0; row < matrix->rows; row++) {
        const size_t first = matrix->start[row], length = end[row] - first;
        memmove(matrix->column + count, matrix->column + first, sizeof(int) * length);
        memmove(sparse_values(matrix, count), sparse_values(matrix, first),
                sizeof(double) * length * matrix->depth);
        matrix->start[row] = count;
        count += length;
    }
    matrix->start[matrix->rows] = count;
}

static void read_rows(merger *work, pool *memory) {
    column_graph *graph = work->graph;
    size_t room = 0;
    visit_entries(work, count_mirror_image);
    for (int n = 0; n < graph->count; n++) room += 1 + work->end[n];
    sparse *stiffness = &graph->stiffness;
    *stiffness = sparse_allocate(graph->count, graph->count, work->arrivals->depth, room, memory);
    if (memory->failed) return;
    for (int n = 0; n < graph->count; n++) {
        stiffness->start[n + 1] = stiffness->start[n] + 1 + work->end[n];
        stiffness->column[stiffness->start[n]] = n;
        work->end[n] = stiffness->start[n] + 1;
    }
    visit_entries(work, add_entry);
    close_gaps(stiffness, work->end);
}

/* `graph` comes with the lattice and the fields' depths. */
static bool merge(column_graph *graph, const received_rows *arrivals, pool *memory) {
    graph->keys = received_keys(arrivals, true, &graph->count, memory);
    if (!graph->keys) return false;
    graph->nodes = TAKE(memory, graph->count, graph_node);
    graph->g = node_field_allocate(graph->count, graph->g.depth, memory);
    if (graph->c.depth) graph->c = node_field_allocate(graph->count, graph->c.depth, memory);
    graph->share = node_field_allocate(graph->count, graph->share.depth, memory);
    size_t entries = 0;
    for (size_t n = 0; n < arrivals->count; n++) entries += (size_t)arrivals->rows[n]->entries;
    pool scratch = {.failed = memory->failed};
    merger work = {graph, arrivals, TAKE(&scratch, entries, int),
                   TAKE(&scratch, graph->count, size_t)};
    if (!scratch.failed) {
        read_nodes(&work);
        read_rows(&work, memory);
    }
    return pool_close(&scratch, memory);
}

/* Replaces the graph by what the exchange brings. */
static bool exchange(column_graph *graph, int (*address)(const void *, int, int *),
                     const void *context, pool *old_memory, pool *memory) {
    pool scratch = {.failed = old_memory->failed || memory->failed};
    received_rows arrivals;
    const row_exchange what = {graph, &graph->stiffness, graph->keys, true, address, context};
    const bool delivered = exchange_rows(&what, &arrivals, &scratch);
    pool_free(old_memory);
    if (delivered) merge(graph, &arrivals, memory);
    return pool_close(&scratch, memory);
}

/* ---- To the owners, and from them ---- */

static int to_owner(const void *context, int node, int *ranks) {
    const column_graph *graph = context;
    if (graph->nodes[node].home == HOME_NONE) return 0;
    *ranks = partition_owner(graph->shares, graph->keys[node], *ranks % comm_size(graph->ranks));
    return 1;
}

int *partition_neighbours(const partition *shares, pool *memory) {
    int *ranks = TAKE(memory, comm_size(shares->ranks) + 1, int), count = 0;
    if (!ranks) return NULL;
    for (int rank = 0; rank < comm_size(shares->ranks); rank++)
        if (rectangle_size(rectangle_overlap(shares->window[rank], partition_owned(shares))))
            ranks[count++] = rank;
    ranks[count] = -1;
    return ranks;
}

int list_holders(const column_graph *graph, const int *neighbours, int node, int *ranks) {
    const graph_node *held = &graph->nodes[node];
    if (held->home != HOME_LATTICE) return EVERY_RANK;
    int count = 0;
    for (const int *rank = neighbours; *rank >= 0; rank++)
        if (rectangle_holds(graph->shares->window[*rank], held->i, held->j)) ranks[count++] = *rank;
    return count;
}

typedef struct {
    const column_graph *graph;
    const int *neighbours;
} holders;

static int to_holders(const void *context, int node, int *ranks) {
    const holders *among = context;
    if (among->graph->nodes[node].home == HOME_NONE) return 0;
    return list_holders(among->graph, among->neighbours, node, ranks);
}

/* As graph_place does, on the nodes that this rank owns. */
static void place_own_nodes(column_graph *graph, pool *memory) {
    double *basin_size = TAKE(memory, graph->basins, double);
    for (int n = 0; n < graph->count && !memory->failed; n++)
        if (graph->nodes[n].home != HOME_NONE) basin_size[graph->nodes[n].basin]++;
    if (!comm_combine(graph->ranks, basin_size, (size_t)graph->basins, REDUCE_SUM, memory)) return;
    graph->whole_count = 1;
    graph->goes_on = false;
    for (int basin = 0; basin < graph->basins; basin++) {
        graph->whole_count += (int)basin_size[basin];
        graph->goes_on |= basin_size[basin] > DIRECT_LIMIT;
    }
    for (int n = 0; n < graph->count; n++) {
        graph_node *node = &graph->nodes[n];
        if (node->home == HOME_NONE) continue;
        if (!node_is_placed(node) || graph_reaches_past_nine_points(graph, n))
            node->home = HOME_BORDER;
        if (basin_size[node->basin] <= DIRECT_LIMIT) node->home = HOME_DIRECT;
    }
}

bool graph_distribute(const column_graph *part, pool *part_memory, column_graph *result,
                      pool *memory) {
    pool owned_memory = {.failed = memory->failed};
    *result = *part;
    exchange(result, to_owner, result, part_memory, &owned_memory);
    place_own_nodes(result, &owned_memory);
    const holders among = {result, partition_neighbours(result->shares, &owned_memory)};
    if (exchange(result, to_holders, &among, &owned_memory, memory)) graph_number(result, memory);
    return !memory->failed;
}

column_graph graph_in_window(const column_graph *graph, rectangle window, rectangle owned,
                             pool *memory) {
    column_graph view = *graph;
    view.nx = window.east - window.west;
    view.ny = window.north - window.south;
    view.owned = rectangle_within(owned, window);
    view.nodes = TAKE(memory, graph->count, graph_node);
    view.lattice_index = TAKE(memory, graph->count, int);
    for (int n = 0; n < graph->count && !memory->failed; n++) {
        graph_node node = graph->nodes[n];
        const bool inside = rectangle_holds(window, node.i, node.j);
        node.i = inside ? node.i - window.west : -1;
        node.j = inside ? node.j - window.south : -1;
        if (!inside && node.home == HOME_LATTICE) node.home = HOME_NONE;
        view.nodes[n] = node;
        view.lattice_index[n] = node.home == HOME_LATTICE ? node.j * view.nx + node.i : -1;
    }
    return view;
}

column_graph graph_in_own_window(const column_graph *graph, pool *memory) {
    if (!graph->ranks) return *graph;
    return graph_in_window(graph, partition_window(graph->shares), partition_owned(graph->shares),
                           memory);
}
