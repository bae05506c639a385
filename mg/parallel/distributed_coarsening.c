#include "mg/parallel/distributed_coarsening.h"

#include "mg/parallel/distributed_graph.h"
#include "mg/parallel/row_exchange.h"
#include "mg/setup/galerkin.h"
#include "mg/setup/interpolation.h"

#include <string.h>

typedef struct {
    const column_graph *fine;
    coarsening halved;
    unsigned char *splitting;
    const int *neighbours;
} coarsener;

static bool decides(const column_graph *graph, int node) {
    const bool is_stub = graph->nodes[node].home == HOME_NONE && node + 1 < graph->count;
    return !is_stub && partition_owns(graph->shares, graph->keys[node]);
}

/* ---- The C/F splitting ---- */

static int announce_added_c_point(const void *context, int node, int *ranks) {
    const coarsener *work = context;
    (void)ranks;
    return work->splitting[node] == ADDED_C_POINT && decides(work->fine, node) ? EVERY_RANK : 0;
}

static void share_splitting(const coarsener *work, pool *memory) {
    const column_graph *fine = work->fine;
    pool scratch = {.failed = memory->failed};
    received_rows arrivals;
    if (exchange_rows(&(row_exchange){fine, .address = announce_added_c_point, .context = work},
                      &arrivals, &scratch)) {
        split_by_place(fine, work->halved, work->splitting);
        for (size_t n = 0; n < arrivals.count; n++) {
            const int node = keys_find(fine->keys, fine->count, arrivals.rows[n]->key);
            if (node >= 0) work->splitting[node] = ADDED_C_POINT;
        }
    }
    pool_close(&scratch, memory);
}

/* A node may have leant on a neighbour whose owner did not make it a C-point. It gets a second
 * look. */
static void agree_on_splitting(coarsener *work, pool *scratch) {
    const column_graph *fine = work->fine;
    work->splitting = choose_splitting(fine, work->halved, true, scratch);
    unsigned char *assumed = TAKE(scratch, fine->count, unsigned char);
    bool *doubtful = TAKE(scratch, fine->count, bool);
    if (!scratch->failed) memcpy(assumed, work->splitting, (size_t)fine->count);
    share_splitting(work, scratch);
    for (int n = 0; n < fine->count && !scratch->failed; n++) {
        FOR_ENTRIES(entry, &fine->stiffness, n) {
            const int other = fine->stiffness.column[entry];
            doubtful[n] |= assumed[other] != work->splitting[other];
        }
    }
    if (!scratch->failed) add_c_points(fine, work->halved, doubtful, work->splitting, scratch);
    share_splitting(work, scratch);
}

/* ---- Interpolation ---- */

static int to_holders(const void *context, int node, int *ranks) {
    const coarsener *work = context;
    return decides(work->fine, node) ? list_holders(work->fine, work->neighbours, node, ranks) : 0;
}

/* The coarse nodes are those that the rows of P name. */
static void read_weights(const column_graph *fine, const received_rows *arrivals,
                         coarse_graph *image, pool *memory) {
    column_graph *coarse = &image->coarse;
    size_t entries = 0;
    for (size_t n = 0; n < arrivals->count; n++) entries += (size_t)arrivals->rows[n]->entries;
    coarse->keys = received_keys(arrivals, false, &coarse->count, memory);
    coarse->nodes = TAKE(memory, coarse->count, graph_node);
    sparse *weights = &image->interpolation;
    *weights = sparse_allocate(fine->count, coarse->count, arrivals->depth, entries, memory);
    size_t next = 0, count = 0;
    for (int row = 0; row < fine->count && !memory->failed; weights->start[++row] = count) {
        if (next == arrivals->count || arrivals->rows[next]->key != fine->keys[row]) continue;
        const packed_row *one = arrivals->rows[next++];
        memcpy(sparse_values(weights, count), packed_values(arrivals, one, 0),
               sizeof(double) * one->entries * arrivals->depth);
        for (int entry = 0; entry < one->entries; entry++) {
            const int key = packed_keys(arrivals, one)[entry];
            const int column = weights->column[count++] =
                keys_find(coarse->keys, coarse->count, key);
            coarse->nodes[column] = key_is_water(fine->shares, key)
                                        ? node_of_key(coarse->shares, key, one->basin)
                                        : fine->nodes[keys_find(fine->keys, fine->count, key)];
        }
    }
}

static void agree_on_weights(coarsener *work, coarse_graph *image, pool *memory) {
    const column_graph *fine = work->fine;
    pool scratch = {.failed = memory->failed};
    int *coarse_keys = TAKE(&scratch, fine->count, int);
    work->neighbours = partition_neighbours(fine->shares, &scratch);
    sparse weights = {0};
    if (!scratch.failed) weights = interpolate(fine, work->splitting, &scratch);
    for (int n = 0; n < fine->count && !scratch.failed; n++)
        coarse_keys[n] = work->splitting[n] == C_POINT ? fine->keys[n] : fine->keys[n] & ~1;
    received_rows arrivals;
    if (exchange_rows(&(row_exchange){fine, &weights, coarse_keys, false, to_holders, work},
                      &arrivals, &scratch))
        read_weights(fine, &arrivals, image, memory);
    pool_close(&scratch, memory);
}

/* ---- This rank's part of the Galerkin product ---- */

/* A coupling that has an end on the lattice falls to the owner of that end, which holds both ends'
 * weights.
 */
static bool counts_coupling(const column_graph *graph, int row, int column) {
    if (graph->nodes[row].home == HOME_NONE) return false;
    const bool by_column = graph->nodes[row].home != HOME_LATTICE && column + 1 < graph->count;
    return graph_counts(graph, by_column ? column : row);
}

static sparse counted_stiffness(const column_graph *graph, pool *memory) {
    const sparse *whole = &graph->stiffness;
    sparse part =
        sparse_allocate(graph->count, graph->count, whole->depth, sparse_size(whole), memory);
    size_t count = 0;
    for (int row = 0; row < graph->count && !memory->failed; part.start[++row] = count) {
        const size_t diagonal = count;
        part.column[count++] = row;
        FOR_ENTRIES(entry, whole, row) {
            if (whole->column[entry] == row || !counts_coupling(graph, row, whole->column[entry]))
                continue;
            for (int k = 0; k < part.depth; k++) {
                sparse_values(&part, count)[k] = sparse_values(whole, entry)[k];
                sparse_values(&part, diagonal)[k] -= sparse_values(whole, entry)[k];
            }
            part.column[count++] = whole->column[entry];
        }
        if (count == diagonal + 1 && !graph_counts(graph, row)) count--;
    }
    return part;
}

static void project(const column_graph *fine, coarse_graph *image, pool *memory) {
    pool scratch = {.failed = memory->failed};
    column_graph *part = &image->coarse;
    int *if_counted = TAKE(&scratch, fine->count, int), *same = TAKE(&scratch, part->count, int);
    for (int n = 0; n < fine->count && !scratch.failed; n++)
        if_counted[n] = graph_counts(fine, n) ? n : -1;
    for (int n = 0; n < part->count && !scratch.failed; n++) same[n] = n;
    const sparse stiffness = counted_stiffness(fine, &scratch);
    const sparse counted =
        sparse_select(&image->interpolation, if_counted, fine->count, same, part->count, &scratch);
    if (!scratch.failed)
        galerkin_project(fine, &stiffness, &counted, true, image, memory, &scratch);
    const bool *barred = scratch.failed ? NULL : galerkin_distant_points(fine, image, &scratch);
    for (int n = 0; n + 1 < part->count && barred && !memory->failed; n++) {
        const bool touched = part->stiffness.start[n + 1] > part->stiffness.start[n];
        part->nodes[n].home = !touched ? HOME_NONE : barred[n] ? HOME_BORDER : HOME_LATTICE;
    }
    pool_close(&scratch, memory);
}

/* Gives the image's nodes the homes that they have been found on the coarse grid. */
static void place_image(const column_graph *fine, coarse_graph *image, const column_graph *coarse,
                        pool *memory) {
    column_graph *part = &image->coarse;
    *part = (column_graph){.count = part->count,
                           .nodes = part->nodes,
                           .keys = part->keys,
                           .vertical = part->vertical,
                           .ranks = part->ranks,
                           .border_count = coarse->border_count,
                           .border_index = TAKE(memory, part->count, int)};
    if (memory->failed) return;
    for (int n = 0; n < part->count; n++) {
        const int held = keys_find(coarse->keys, coarse->count, part->keys[n]);
        part->border_index[n] = held < 0 ? -1 : coarse->border_index[held];
        part->nodes[n].home = part->border_index[n] >= 0 ? coarse->nodes[held].home : HOME_LATTICE;
    }
    *part = graph_in_window(part, rectangle_coarsen(partition_window(fine->shares), image->halved),
                            rectangle_coarsen(fine->owned, image->halved), memory);
}

bool graph_coarsen_distributed(const column_graph *fine, coarse_graph *image, column_graph *coarse,
                               pool *memory) {
    pool scratch = {.failed = memory->failed};
    coarsener work = {.fine = fine, .halved = galerkin_axes(fine, &scratch)};
    column_graph *part = &image->coarse;
    *image = (coarse_graph){.coarse = *fine, .halved = work.halved};
    galerkin_shrink_lattice(part, work.halved);
    part->shares = partition_coarsen(fine->shares, work.halved, part->nx, part->ny, memory);
    scratch.failed |= memory->failed;
    agree_on_splitting(&work, &scratch);
    memory->failed |= scratch.failed;
    agree_on_weights(&work, image, memory);
    if (!pool_close(&scratch, memory)) return false;
    part->owned = partition_owned(part->shares);
    project(fine, image, &scratch);
    if (graph_distribute(part, &scratch, coarse, memory)) place_image(fine, image, coarse, memory);
    return !memory->failed;
}
