/* Coarsening a graph that is spread over ranks. Each runs the rules of one rank on all that it
 * holds, and then takes every node's role and weights from its owner, so that all agree. */
#include "mg/galerkin.h"
#include "mg/interpolation.h"
#include "mg/mail.h"
#include "mg/spread.h"

#include <string.h>

typedef struct {
    const graph *fine;
    coarsening halved;
    unsigned char *roles;
    const int *neighbours;
} coarsener;

static bool decides(const graph *net, int node) {
    const bool is_stub = net->nodes[node].home == HOME_NONE && node + 1 < net->count;
    return !is_stub && partition_owns(net->shares, net->keys[node]);
}

/* ---- Roles ---- */

static int announce_promotion(const void *context, int node, int *ranks) {
    const coarsener *work = context;
    (void)ranks;
    return work->roles[node] == ROLE_PROMOTED && decides(work->fine, node) ? EVERY_RANK : 0;
}

static void share_roles(const coarsener *work, pool *memory) {
    const graph *fine = work->fine;
    pool scratch = {.failed = memory->failed};
    mailbag bag;
    if (mail_send(&(mailing){fine, .address = announce_promotion, .context = work}, &bag,
                  &scratch)) {
        roles_by_place(fine, work->halved, work->roles);
        for (size_t n = 0; n < bag.count; n++) {
            const int node = keys_find(fine->keys, fine->count, bag.letters[n]->key);
            if (node >= 0) work->roles[node] = ROLE_PROMOTED;
        }
    }
    pool_close(&scratch, memory);
}

/* A node may have leant on a neighbour whose owner did not promote it. It gets a second look. */
static void agree_on_roles(coarsener *work, pool *scratch) {
    const graph *fine = work->fine;
    work->roles = choose_roles(fine, work->halved, true, scratch);
    unsigned char *assumed = TAKE(scratch, unsigned char, fine->count);
    bool *doubtful = TAKE(scratch, bool, fine->count);
    if (!scratch->failed) memcpy(assumed, work->roles, (size_t)fine->count);
    share_roles(work, scratch);
    for (int n = 0; n < fine->count && !scratch->failed; n++) {
        FOR_ENTRIES(entry, &fine->stiffness, n) {
            const int other = fine->stiffness.column[entry];
            doubtful[n] |= assumed[other] != work->roles[other];
        }
    }
    if (!scratch->failed) promote_nodes(fine, work->halved, doubtful, work->roles, scratch);
    share_roles(work, scratch);
}

/* ---- Interpolation ---- */

static int to_holders(const void *context, int node, int *ranks) {
    const coarsener *work = context;
    return decides(work->fine, node) ? list_holders(work->fine, work->neighbours, node, ranks) : 0;
}

/* The coarse nodes are those that the rows of P name. */
static void read_weights(const graph *fine, const mailbag *bag, coarse_graph *image, pool *memory) {
    graph *coarse = &image->coarse;
    size_t entries = 0;
    for (size_t n = 0; n < bag->count; n++) entries += (size_t)bag->letters[n]->entries;
    coarse->keys = mailbag_keys(bag, false, &coarse->count, memory);
    coarse->nodes = TAKE(memory, graph_node, coarse->count);
    sparse *weights = &image->interpolation;
    *weights = sparse_allocate(fine->count, coarse->count, bag->depth, entries, memory);
    size_t next = 0, count = 0;
    for (int row = 0; row < fine->count && !memory->failed; weights->start[++row] = count) {
        if (next == bag->count || bag->letters[next]->key != fine->keys[row]) continue;
        const letter *one = bag->letters[next++];
        memcpy(sparse_values(weights, count), letter_values(bag, one, 0),
               sizeof(double) * one->entries * bag->depth);
        for (int entry = 0; entry < one->entries; entry++) {
            const int key = letter_keys(bag, one)[entry];
            const int column = weights->column[count++] =
                keys_find(coarse->keys, coarse->count, key);
            coarse->nodes[column] = key_is_water(fine->shares, key)
                                        ? node_of_key(coarse->shares, key, one->basin)
                                        : fine->nodes[keys_find(fine->keys, fine->count, key)];
        }
    }
}

static void agree_on_weights(coarsener *work, coarse_graph *image, pool *memory) {
    const graph *fine = work->fine;
    pool scratch = {.failed = memory->failed};
    int *coarse_keys = TAKE(&scratch, int, fine->count);
    work->neighbours = partition_neighbours(fine->shares, &scratch);
    sparse weights = {0};
    if (!scratch.failed) weights = interpolate(fine, work->roles, &scratch);
    for (int n = 0; n < fine->count && !scratch.failed; n++)
        coarse_keys[n] = work->roles[n] == ROLE_COARSE ? fine->keys[n] : fine->keys[n] & ~1;
    mailbag bag;
    if (mail_send(&(mailing){fine, &weights, coarse_keys, false, to_holders, work}, &bag, &scratch))
        read_weights(fine, &bag, image, memory);
    pool_close(&scratch, memory);
}

/* ---- This rank's part of the Galerkin product ---- */

/* A tie that has an end on the grid falls to the owner of that end, which holds both ends' weights.
 */
static bool counts_tie(const graph *net, int row, int column) {
    if (net->nodes[row].home == HOME_NONE) return false;
    const bool by_column = net->nodes[row].home != HOME_GRID && column + 1 < net->count;
    return graph_counts(net, by_column ? column : row);
}

static sparse counted_stiffness(const graph *net, pool *memory) {
    const sparse *whole = &net->stiffness;
    sparse part = sparse_allocate(net->count, net->count, whole->depth, sparse_size(whole), memory);
    size_t count = 0;
    for (int row = 0; row < net->count && !memory->failed; part.start[++row] = count) {
        const size_t diagonal = count;
        part.column[count++] = row;
        FOR_ENTRIES(entry, whole, row) {
            if (whole->column[entry] == row || !counts_tie(net, row, whole->column[entry]))
                continue;
            for (int k = 0; k < part.depth; k++) {
                sparse_values(&part, count)[k] = sparse_values(whole, entry)[k];
                sparse_values(&part, diagonal)[k] -= sparse_values(whole, entry)[k];
            }
            part.column[count++] = whole->column[entry];
        }
        if (count == diagonal + 1 && !graph_counts(net, row)) count--;
    }
    return part;
}

static void project(const graph *fine, coarse_graph *image, pool *memory) {
    pool scratch = {.failed = memory->failed};
    graph *part = &image->coarse;
    int *if_counted = TAKE(&scratch, int, fine->count), *same = TAKE(&scratch, int, part->count);
    for (int n = 0; n < fine->count && !scratch.failed; n++)
        if_counted[n] = graph_counts(fine, n) ? n : -1;
    for (int n = 0; n < part->count && !scratch.failed; n++) same[n] = n;
    const sparse stiffness = counted_stiffness(fine, &scratch);
    const sparse counted =
        sparse_select(&image->interpolation, if_counted, fine->count, same, part->count, &scratch);
    if (!scratch.failed)
        galerkin_project(fine, &stiffness, &counted, true, image, memory, &scratch);
    const bool *barred = scratch.failed ? NULL : galerkin_distant_sources(fine, image, &scratch);
    for (int n = 0; n + 1 < part->count && barred && !memory->failed; n++) {
        const bool touched = part->stiffness.start[n + 1] > part->stiffness.start[n];
        part->nodes[n].home = !touched ? HOME_NONE : barred[n] ? HOME_EXTRA : HOME_GRID;
    }
    pool_close(&scratch, memory);
}

/* Gives the image's nodes the homes that they have been found on the coarse level. */
static void place_image(const graph *fine, coarse_graph *image, const graph *coarse, pool *memory) {
    graph *part = &image->coarse;
    *part = (graph){.count = part->count,
                    .nodes = part->nodes,
                    .keys = part->keys,
                    .vertical = part->vertical,
                    .ranks = part->ranks,
                    .extras = coarse->extras,
                    .extra_index = TAKE(memory, int, part->count)};
    if (memory->failed) return;
    for (int n = 0; n < part->count; n++) {
        const int held = keys_find(coarse->keys, coarse->count, part->keys[n]);
        part->extra_index[n] = held < 0 ? -1 : coarse->extra_index[held];
        part->nodes[n].home = part->extra_index[n] >= 0 ? coarse->nodes[held].home : HOME_GRID;
    }
    *part = graph_in_window(part, rectangle_coarsen(partition_window(fine->shares), image->halved),
                            rectangle_coarsen(fine->owned, image->halved), memory);
}

bool graph_coarsen_spread(const graph *fine, coarse_graph *image, graph *coarse, pool *memory) {
    pool scratch = {.failed = memory->failed};
    coarsener work = {.fine = fine, .halved = galerkin_axes(fine, &scratch)};
    graph *part = &image->coarse;
    *image = (coarse_graph){.coarse = *fine, .halved = work.halved};
    galerkin_shrink_lattice(part, work.halved);
    part->shares = partition_coarsen(fine->shares, work.halved, part->nx, part->ny, memory);
    scratch.failed |= memory->failed;
    agree_on_roles(&work, &scratch);
    memory->failed |= scratch.failed;
    agree_on_weights(&work, image, memory);
    if (!pool_close(&scratch, memory)) return false;
    part->owned = partition_owned(part->shares);
    project(fine, image, &scratch);
    if (graph_spread(part, &scratch, coarse, memory)) place_image(fine, image, coarse, memory);
    return !memory->failed;
}
