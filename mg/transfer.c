#include "mg/transfer.h"

#include <string.h>

void transfer_queue_restriction(transfer *between) {
    between->residual_state = between->fine->state;
    pipeline_add(&between->fine->queue, (stage){.run = between->kernels->restrict_residual,
                                                .kind = OPERATION_RESTRICT,
                                                .traffic = SWEEP_READS | TRANSFER_TRAFFIC,
                                                .subject = between,
                                                .reach = between->lines.drops_rows ? 2 : 1,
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

/* ---- Lumping ---- */

static double lumping_weight(const double *weight, int depth, int k, bool on_interfaces) {
    if (depth == 1) return *weight;
    return on_interfaces ? (weight[k] + weight[MIN(k + 1, depth - 1)]) / 2 : weight[k];
}

/* Along links between a lattice function and a field of the border, either way. */
static void lump_along_links(const link_table *links, const layout *shape,
                             const grid_function *lattice, const node_field *border, bool to_border,
                             bool on_interfaces) {
    const int depth = to_border ? border->depth : lattice->depth;
    for (int j = 0; j < shape->ny; j++) {
        FOR_SPANS(group, &links->groups, j) {
            for (int link = group->begin; link < group->end; link++) {
                if (!rectangle_holds(links->summed, links->i[link], j)) continue;
                for (int k = 0; k < depth; k++) {
                    const double weight =
                        lumping_weight(links->weight + (size_t)link * links->depth, links->depth, k,
                                       on_interfaces);
                    const ptrdiff_t at = grid_function_index(lattice, links->i[link], j, k);
                    const double value = get_real(lattice->origin, shape->bits, at);
                    if (to_border)
                        node_values(border, group->target)[k] += weight * value;
                    else
                        set_real(lattice->origin, shape->bits, at,
                                 value + weight * node_value(border, group->target, k));
                }
            }
        }
    }
}

void transfer_lump(transfer *between, int term, const grid_function *to,
                   const node_field *on_border) {
    mg_grid *fine = between->fine;
    const lumping job = {lattice_term(fine, term), to, term == TERM_G};
    const node_field *of_fine = border_term(fine, term);
    const sparse *within = &between->within_border;
    const size_t values = (size_t)within->columns * on_border->depth;
    if (between->coarse->water.spans.count) {
        pipeline_add(&fine->queue,
                     (stage){.run = between->kernels->lump, .subject = between, .detail = &job});
        pipeline_run(&fine->queue);
    }
    lump_along_links(&between->lattice_to_border, &between->coarse->shape, to, of_fine, false,
                     job.on_interfaces);
    memset(on_border->values, 0, sizeof(double) * values);
    lump_along_links(&between->border_to_lattice, &fine->shape, job.from, on_border, true,
                     job.on_interfaces);
    comm_sum(fine->ranks, on_border->values, values);
    for (int row = 0; row < within->rows; row++) {
        FOR_ENTRIES(entry, within, row) {
            for (int k = 0; k < on_border->depth; k++)
                node_values(on_border, within->column[entry])[k] +=
                    lumping_weight(sparse_values(within, entry), within->depth, k,
                                   job.on_interfaces) *
                    node_value(of_fine, row, k);
        }
    }
}
