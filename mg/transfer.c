#include "mg/transfer.h"

#include <string.h>

static void store_lattice_weights(transfer *between, const column_graph *fine,
                                  const coarse_graph *coarsened, pool *memory) {
    const sparse *weights = &coarsened->interpolation;
    const layout *shape = &between->fine->shape;
    for (int corner = 0; corner < 4; corner++)
        if ((corner % 2 == 0 || between->halved.x) && (corner < 2 || between->halved.y))
            between->weight[corner] = grid_function_allocate(shape, weights->depth, memory);
    for (int n = 0; n < fine->count && !memory->failed; n++) {
        const graph_node *node = &fine->nodes[n];
        FOR_ENTRIES(entry, weights, n) {
            const graph_node *point = &coarsened->coarse.nodes[weights->column[entry]];
            if (node->home == HOME_LATTICE && point->home == HOME_LATTICE)
                grid_function_set(&between->weight[coarse_corner(node, point, between->halved)],
                                  shape, node->i, node->j, 1, sparse_values(weights, entry));
        }
    }
}

/* Links on a graph's lattice, from a matrix with a row for each of its nodes. */
static link_table select_links(const sparse *matrix, const column_graph *graph, const int *targets,
                               int target_count, double factor, pool *memory) {
    pool scratch = {.failed = memory->failed};
    const sparse selected = sparse_select(matrix, graph->lattice_index, graph->nx * graph->ny,
                                          targets, target_count, &scratch);
    link_table links =
        links_from_sparse(&selected, factor, graph->nx, graph->ny, graph->vertical.nz, memory);
    links.summed = graph_owned(graph);
    pool_close(&scratch, memory);
    return links;
}

/* P' times the links of the lattice's nodes, or only of those that this rank counts. */
static sparse find_pending_effect(const column_graph *fine, const sparse *weights,
                                  bool only_counted, pool *scratch) {
    int *if_on_lattice = TAKE(scratch, fine->count, int);
    for (int n = 0; if_on_lattice && n < fine->count; n++)
        if_on_lattice[n] =
            fine->lattice_index[n] >= 0 && (!only_counted || graph_counts(fine, n)) ? n : -1;
    const sparse links = sparse_select(&fine->stiffness, if_on_lattice, fine->count,
                                       fine->border_index, fine->border_count, scratch);
    const sparse by_unknown = sparse_transpose(&links, scratch);
    const sparse transposed = sparse_multiply(&by_unknown, weights, scratch);
    const sparse effect = sparse_transpose(&transposed, scratch);
    for (size_t n = 0; !scratch->failed && n < sparse_size(&effect) * effect.depth; n++)
        effect.value[n] *= -1;
    return effect;
}

static void store_pending_effect(transfer *between, const column_graph *fine,
                                 const column_graph *coarse, const sparse *weights, pool *memory,
                                 pool *scratch) {
    const sparse effect = find_pending_effect(fine, weights, false, scratch);
    const sparse counted = fine->ranks ? find_pending_effect(fine, weights, true, scratch) : effect;
    int *same = TAKE(scratch, fine->border_count, int);
    if (scratch->failed) return;
    for (int n = 0; n < fine->border_count; n++) same[n] = n;
    between->pending_to_lattice =
        select_links(&effect, coarse, same, fine->border_count, 1, memory);
    between->pending_to_border = sparse_select(&counted, coarse->border_index, coarse->border_count,
                                               same, fine->border_count, memory);
}

void transfer_create(transfer *between, const column_graph *fine, const coarse_graph *coarsened,
                     pool *memory) {
    const column_graph *coarse = &coarsened->coarse;
    const sparse *weights = &coarsened->interpolation;
    between->kernels = PICK_KERNELS(transfer_kernels, between->fine->kernel);
    between->halved = coarsened->halved;
    store_lattice_weights(between, fine, coarsened, memory);
    between->border_to_lattice =
        select_links(weights, fine, coarse->border_index, coarse->border_count, 1, memory);
    between->within_border = sparse_select(weights, fine->border_index, fine->border_count,
                                           coarse->border_index, coarse->border_count, memory);
    pool scratch = {0};
    const sparse to_border =
        sparse_select(weights, fine->border_index, fine->border_count, coarse->lattice_index,
                      coarse->nx * coarse->ny, &scratch);
    const sparse by_node = sparse_transpose(&to_border, &scratch);
    between->lattice_to_border =
        links_from_sparse(&by_node, 1, coarse->nx, coarse->ny, coarse->vertical.nz, memory);
    between->lattice_to_border.summed = graph_owned(coarse);
    between->border_leans_on_lattice =
        !memory->failed && border_holds_water(&between->fine->border, false);
    store_pending_effect(between, fine, coarse, weights, memory, &scratch);
    pool_close(&scratch, memory);
}

void transfer_queue_restriction(transfer *between) {
    between->residual_state = between->fine->state;
    pipeline_add(&between->fine->queue, (stage){.run = between->kernels->restrict_residual,
                                                .kind = OPERATION_RESTRICT,
                                                .traffic = SWEEP_READS | TRANSFER_TRAFFIC,
                                                .subject = between,
                                                .reach = between->halved.y ? 2 : 1,
                                                .read_only = true});
}

void transfer_finish_restriction(transfer *between) {
    border_unknowns *fine = &between->fine->border, *coarse = &between->coarse->border;
    memset(coarse->rhs, 0, sizeof(double) * border_size(coarse));
    spans_add_up(&between->border_to_lattice.groups, coarse->rhs);
    border_find_residual(fine);
    if (comm_rank(between->fine->ranks) == 0)
        sparse_add_transposed_product(&between->within_border, fine->residual, coarse->rhs,
                                      fine->nz);
    grid_queue_scatter(between->coarse, &between->lattice_to_border, fine->residual);
    if (grid_find_pending(between->fine)) {
        sparse_add_product(&between->pending_to_border, fine->pending, coarse->rhs, fine->nz);
        grid_queue_scatter(between->coarse, &between->pending_to_lattice, fine->pending);
    }
    comm_sum(between->fine->ranks, coarse->rhs, border_size(coarse));
}

void transfer_queue_prolongation(transfer *between, int colours) {
    border_unknowns *fine = &between->fine->border;
    grid_queue_gather(between->coarse, &between->lattice_to_border);
    pipeline_run(&between->coarse->queue);
    communicator *ranks = between->border_leans_on_lattice ? between->fine->ranks : NULL;
    if (comm_rank(ranks) > 0) memset(fine->u, 0, sizeof(double) * border_size(fine));
    spans_add_up(&between->lattice_to_border.groups, fine->u);
    comm_sum(ranks, fine->u, border_size(fine));
    sparse_add_product(&between->within_border, between->coarse->border.u, fine->u, fine->nz);
    pipeline_add(&between->fine->queue,
                 (stage){.run = between->kernels->prolong,
                         .kind = OPERATION_PROLONG,
                         .traffic = 1 << READS_U | 1 << WRITES_U | TRANSFER_TRAFFIC,
                         .subject = between,
                         .argument = colours});
    between->fine->state = (grid_state){0};
}
