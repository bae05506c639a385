#include "mg/spread.h"

#include "mg/direct.h"
#include "mg/mail.h"

#include <stdlib.h>
#include <string.h>

graph_node node_of_key(const partition *shares, int key, int basin) {
    if (key == GROUND_KEY) return (graph_node){-1, -1, -1, NODE_GROUND, HOME_NONE};
    return (graph_node){key % 2 ? key_i(shares, key) : -1, key % 2 ? key_j(shares, key) : -1, basin,
                        key_is_water(shares, key) ? NODE_WATER : NODE_ISLAND, HOME_NONE};
}

/* ---- From letters to a graph ---- */

typedef struct {
    graph *net;
    const mailbag *bag;
    int *column; /* of every letter's entries in turn */
    size_t *end; /* of each row so far */
} merger;

static void read_nodes(merger *work) {
    graph *net = work->net;
    const node_field *const fields[MAILED_FIELDS] = {&net->g, &net->c, &net->share};
    int *column = work->column;
    for (int n = 0; n < net->count; n++) net->nodes[n] = node_of_key(net->shares, net->keys[n], -1);
    for (size_t n = 0; n < work->bag->count; n++) {
        const letter *one = work->bag->letters[n];
        const int row = keys_find(net->keys, net->count, one->key);
        graph_node *node = &net->nodes[row];
        node->basin = one->basin;
        node->kind = one->kind;
        if (node->home == HOME_NONE || one->home > node->home) node->home = one->home;
        const double *values = letter_fields(one);
        for (int f = 0; f < MAILED_FIELDS; f++)
            for (int k = 0; k < fields[f]->depth; k++) node_values(fields[f], row)[k] += *values++;
        for (int entry = 0; entry < one->entries; entry++, column++) {
            *column = keys_find(net->keys, net->count, letter_keys(work->bag, one)[entry]);
            work->end[row]++;
        }
    }
}

/* Coasts and stubs learn their ties from the water's rows. */
static bool is_mirrored(const graph *net, int row, int column) {
    const graph_node *here = &net->nodes[row], *there = &net->nodes[column];
    return here->kind == NODE_WATER && here->home != HOME_NONE && there->kind != NODE_GROUND &&
           (there->kind != NODE_WATER || there->home == HOME_NONE);
}

/* Calls visit for each entry of each letter. */
static void visit_entries(merger *work, void (*visit)(merger *, int, int, const double *)) {
    const int *column = work->column;
    int row = 0;
    for (size_t n = 0; n < work->bag->count; n++) {
        const letter *one = work->bag->letters[n];
        while (work->net->keys[row] != one->key) row++;
        for (int entry = 0; entry < one->entries; entry++)
            visit(work, row, *column++, letter_values(work->bag, one, entry));
    }
}

static void count_mirror_image(merger *work, int row, int column, const double *values) {
    (void)values;
    work->end[column] += is_mirrored(work->net, row, column);
}

static void add_to_row(merger *work, int row, int column, const double *values, size_t entry) {
    sparse *stiffness = &work->net->stiffness;
    while (entry < work->end[row] && stiffness->column[entry] != column) entry++;
    if (entry == work->end[row]) stiffness->column[work->end[row]++] = column;
    for (int k = 0; k < stiffness->depth; k++) sparse_values(stiffness, entry)[k] += values[k];
}

/* A coast's row is long, and the water's rows come in order, so only its last entry can repeat. */
static void add_entry(merger *work, int row, int column, const double *values) {
    const sparse *stiffness = &work->net->stiffness;
    add_to_row(work, row, column, values, stiffness->start[row]);
    if (is_mirrored(work->net, row, column))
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
    graph *net = work->net;
    size_t room = 0;
    visit_entries(work, count_mirror_image);
    for (int n = 0; n < net->count; n++) room += 1 + work->end[n];
    sparse *stiffness = &net->stiffness;
    *stiffness = sparse_allocate(net->count, net->count, work->bag->depth, room, memory);
    if (memory->failed) return;
    for (int n = 0; n < net->count; n++) {
        stiffness->start[n + 1] = stiffness->start[n] + 1 + work->end[n];
        stiffness->column[stiffness->start[n]] = n;
        work->end[n] = stiffness->start[n] + 1;
    }
    visit_entries(work, add_entry);
    close_gaps(stiffness, work->end);
}

/* `net` comes with the lattice and the fields' depths. */
static bool merge(graph *net, const mailbag *bag, pool *memory) {
    net->keys = mailbag_keys(bag, true, &net->count, memory);
    if (!net->keys) return false;
    net->nodes = TAKE(memory, graph_node, net->count);
    net->g = node_field_allocate(net->count, net->g.depth, memory);
    if (net->c.depth) net->c = node_field_allocate(net->count, net->c.depth, memory);
    net->share = node_field_allocate(net->count, net->share.depth, memory);
    size_t entries = 0;
    for (size_t n = 0; n < bag->count; n++) entries += (size_t)bag->letters[n]->entries;
    pool scratch = {.failed = memory->failed};
    merger work = {net, bag, TAKE(&scratch, int, entries), TAKE(&scratch, size_t, net->count)};
    if (!scratch.failed) {
        read_nodes(&work);
        read_rows(&work, memory);
    }
    return pool_close(&scratch, memory);
}

/* Replaces the graph by what the mailing brings. */
static bool exchange(graph *net, int (*address)(const void *, int, int *), const void *context,
                     pool *old_memory, pool *memory) {
    pool scratch = {.failed = old_memory->failed || memory->failed};
    mailbag bag;
    const mailing what = {net, &net->stiffness, net->keys, true, address, context};
    const bool delivered = mail_send(&what, &bag, &scratch);
    pool_free(old_memory);
    if (delivered) merge(net, &bag, memory);
    return pool_close(&scratch, memory);
}

/* ---- To the owners, and from them ---- */

static int to_owner(const void *context, int node, int *ranks) {
    const graph *net = context;
    if (net->nodes[node].home == HOME_NONE) return 0;
    *ranks = partition_owner(net->shares, net->keys[node], *ranks % team_size(net->ranks));
    return 1;
}

int *partition_neighbours(const partition *shares, pool *memory) {
    int *ranks = TAKE(memory, int, team_size(shares->ranks) + 1), count = 0;
    if (!ranks) return NULL;
    for (int rank = 0; rank < team_size(shares->ranks); rank++)
        if (rectangle_size(rectangle_overlap(shares->window[rank], partition_owned(shares))))
            ranks[count++] = rank;
    ranks[count] = -1;
    return ranks;
}

int list_holders(const graph *net, const int *neighbours, int node, int *ranks) {
    const graph_node *held = &net->nodes[node];
    if (held->home != HOME_GRID) return EVERY_RANK;
    int count = 0;
    for (const int *rank = neighbours; *rank >= 0; rank++)
        if (rectangle_holds(net->shares->window[*rank], held->i, held->j)) ranks[count++] = *rank;
    return count;
}

typedef struct {
    const graph *net;
    const int *neighbours;
} holders;

static int to_holders(const void *context, int node, int *ranks) {
    const holders *among = context;
    if (among->net->nodes[node].home == HOME_NONE) return 0;
    return list_holders(among->net, among->neighbours, node, ranks);
}

/* Of two places that are tied past nine points, the earlier leaves the grid. */
static bool reaches_far_ahead(const graph *net, int index) {
    const graph_node *node = &net->nodes[index];
    FOR_ENTRIES(entry, &net->stiffness, index) {
        const graph_node *other = &net->nodes[net->stiffness.column[entry]];
        if (net->stiffness.column[entry] > index && node_is_placed(other) &&
            (abs(other->i - node->i) > 1 || abs(other->j - node->j) > 1))
            return true;
    }
    return false;
}

/* As graph_place does, on the nodes that this rank owns. */
static void place_own_nodes(graph *net, pool *memory) {
    double *basin_size = TAKE(memory, double, net->basins);
    for (int n = 0; n < net->count && !memory->failed; n++)
        if (net->nodes[n].home != HOME_NONE) basin_size[net->nodes[n].basin]++;
    if (!team_combine(net->ranks, basin_size, (size_t)net->basins, REDUCE_SUM, memory)) return;
    net->whole_count = 1;
    net->goes_on = false;
    for (int basin = 0; basin < net->basins; basin++) {
        net->whole_count += (int)basin_size[basin];
        net->goes_on |= basin_size[basin] > DIRECT_LIMIT;
    }
    for (int n = 0; n < net->count; n++) {
        graph_node *node = &net->nodes[n];
        if (node->home == HOME_NONE) continue;
        if (!node_is_placed(node) || reaches_far_ahead(net, n)) node->home = HOME_EXTRA;
        if (basin_size[node->basin] <= DIRECT_LIMIT) node->home = HOME_DIRECT;
    }
}

bool graph_spread(const graph *part, pool *part_memory, graph *result, pool *memory) {
    pool owned_memory = {.failed = memory->failed};
    *result = *part;
    exchange(result, to_owner, result, part_memory, &owned_memory);
    place_own_nodes(result, &owned_memory);
    const holders among = {result, partition_neighbours(result->shares, &owned_memory)};
    if (exchange(result, to_holders, &among, &owned_memory, memory)) graph_number(result, memory);
    return !memory->failed;
}

graph graph_in_window(const graph *net, rectangle window, rectangle owned, pool *memory) {
    graph view = *net;
    view.nx = window.east - window.west;
    view.ny = window.north - window.south;
    view.owned = rectangle_within(owned, window);
    view.nodes = TAKE(memory, graph_node, net->count);
    view.grid_index = TAKE(memory, int, net->count);
    for (int n = 0; n < net->count && !memory->failed; n++) {
        graph_node node = net->nodes[n];
        const bool inside = rectangle_holds(window, node.i, node.j);
        node.i = inside ? node.i - window.west : -1;
        node.j = inside ? node.j - window.south : -1;
        if (!inside && node.home == HOME_GRID) node.home = HOME_NONE;
        view.nodes[n] = node;
        view.grid_index[n] = node.home == HOME_GRID ? node.j * view.nx + node.i : -1;
    }
    return view;
}

graph graph_in_own_window(const graph *net, pool *memory) {
    if (!net->ranks) return *net;
    return graph_in_window(net, partition_window(net->shares), partition_owned(net->shares),
                           memory);
}
