#include "mg/transfer.h"

#include <string.h>

static void store_grid_weights(transfer *between, const graph *fine, const coarse_graph *coarsened,
                               pool *memory) {
    const sparse *weights = &coarsened->interpolation;
    const layout *shape = &between->fine->shape;
    for (int corner = 0; corner < 4; corner++)
        if ((corner % 2 == 0 || between->halved.x) && (corner < 2 || between->halved.y))
            between->weight[corner] = plane_allocate(shape, weights->depth, memory);
    for (int n = 0; n < fine->count && !memory->failed; n++) {
        const graph_node *node = &fine->nodes[n];
        FOR_ENTRIES(entry, weights, n) {
            const graph_node *source = &coarsened->coarse.nodes[weights->column[entry]];
            if (node->home == HOME_GRID && source->home == HOME_GRID)
                plane_set(&between->weight[coarse_corner(node, source, between->halved)], shape,
                          node->i, node->j, 1, sparse_values(weights, entry));
        }
    }
}

/* Links on a graph's grid, from a matrix with a row for each of its nodes. */
static link_table select_links(const sparse *matrix, const graph *net, const int *targets,
                               int target_count, double factor, pool *memory) {
    pool scratch = {.failed = memory->failed};
    const sparse selected =
        sparse_select(matrix, net->grid_index, net->nx * net->ny, targets, target_count, &scratch);
    link_table links =
        links_from_sparse(&selected, factor, net->nx, net->ny, net->vertical.nz, memory);
    links.summed = graph_owned(net);
    pool_close(&scratch, memory);
    return links;
}

/* P' times the links of the grid's nodes, or only of those that this rank counts. */
static sparse find_spill(const graph *fine, const sparse *weights, bool only_counted,
                         pool *scratch) {
    int *if_on_grid = TAKE(scratch, int, fine->count);
    for (int n = 0; if_on_grid && n < fine->count; n++)
        if_on_grid[n] =
            fine->grid_index[n] >= 0 && (!only_counted || graph_counts(fine, n)) ? n : -1;
    const sparse links = sparse_select(&fine->stiffness, if_on_grid, fine->count, fine->extra_index,
                                       fine->extras, scratch);
    const sparse by_extra = sparse_transpose(&links, scratch);
    const sparse transposed = sparse_multiply(&by_extra, weights, scratch);
    const sparse spill = sparse_transpose(&transposed, scratch);
    for (size_t n = 0; !scratch->failed && n < sparse_size(&spill) * spill.depth; n++)
        spill.value[n] *= -1;
    return spill;
}

static void store_spill(transfer *between, const graph *fine, const graph *coarse,
                        const sparse *weights, pool *memory, pool *scratch) {
    const sparse spill = find_spill(fine, weights, false, scratch);
    const sparse counted = fine->ranks ? find_spill(fine, weights, true, scratch) : spill;
    int *same = TAKE(scratch, int, fine->extras);
    if (scratch->failed) return;
    for (int n = 0; n < fine->extras; n++) same[n] = n;
    between->spill_to_grid = select_links(&spill, coarse, same, fine->extras, 1, memory);
    between->spill_to_extras =
        sparse_select(&counted, coarse->extra_index, coarse->extras, same, fine->extras, memory);
}

void transfer_create(transfer *between, const graph *fine, const coarse_graph *coarsened,
                     pool *memory) {
    const graph *coarse = &coarsened->coarse;
    const sparse *weights = &coarsened->interpolation;
    between->kernels = PICK_KERNELS(transfer_kernels, between->fine->kernel);
    between->halved = coarsened->halved;
    store_grid_weights(between, fine, coarsened, memory);
    between->extras_to_grid =
        select_links(weights, fine, coarse->extra_index, coarse->extras, 1, memory);
    between->among_extras = sparse_select(weights, fine->extra_index, fine->extras,
                                          coarse->extra_index, coarse->extras, memory);
    pool scratch = {0};
    const sparse to_extras = sparse_select(weights, fine->extra_index, fine->extras,
                                           coarse->grid_index, coarse->nx * coarse->ny, &scratch);
    const sparse by_node = sparse_transpose(&to_extras, &scratch);
    between->grid_to_extras =
        links_from_sparse(&by_node, 1, coarse->nx, coarse->ny, coarse->vertical.nz, memory);
    between->grid_to_extras.summed = graph_owned(coarse);
    between->extras_lean_on_grid =
        !memory->failed && extras_hold_water(&between->fine->extras, false);
    store_spill(between, fine, coarse, weights, memory, &scratch);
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
    extra_columns *fine = &between->fine->extras, *coarse = &between->coarse->extras;
    memset(coarse->rhs, 0, sizeof(double) * extras_size(coarse));
    spans_add_up(&between->extras_to_grid.groups, coarse->rhs);
    extras_find_residual(fine);
    if (team_rank(between->fine->ranks) == 0)
        sparse_add_transposed_product(&between->among_extras, fine->residual, coarse->rhs,
                                      fine->nz);
    level_queue_scatter(between->coarse, &between->grid_to_extras, fine->residual);
    if (level_find_unfolded(between->fine)) {
        sparse_add_product(&between->spill_to_extras, fine->unfolded, coarse->rhs, fine->nz);
        level_queue_scatter(between->coarse, &between->spill_to_grid, fine->unfolded);
    }
    team_sum(between->fine->ranks, coarse->rhs, extras_size(coarse));
}

void transfer_queue_prolongation(transfer *between, int colours) {
    extra_columns *fine = &between->fine->extras;
    level_queue_gather(between->coarse, &between->grid_to_extras);
    pipeline_run(&between->coarse->queue);
    team *ranks = between->extras_lean_on_grid ? between->fine->ranks : NULL;
    if (team_rank(ranks) > 0) memset(fine->u, 0, sizeof(double) * extras_size(fine));
    spans_add_up(&between->grid_to_extras.groups, fine->u);
    team_sum(ranks, fine->u, extras_size(fine));
    sparse_add_product(&between->among_extras, between->coarse->extras.u, fine->u, fine->nz);
    pipeline_add(&between->fine->queue,
                 (stage){.run = between->kernels->prolong,
                         .kind = OPERATION_PROLONG,
                         .traffic = 1 << READS_U | 1 << WRITES_U | TRANSFER_TRAFFIC,
                         .subject = between,
                         .argument = colours});
    between->fine->state = (level_state){0};
}
