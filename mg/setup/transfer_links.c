#include "mg/setup/transfer_links.h"

/* The weights of the coarse nodes that have left their lattice become stray. */
static void follow_moves(interpolation *weights, const grid_operator *coarse,
                         const border_moves *moves, pool *scratch) {
    const size_t depth = (size_t)coarse->depth;
    entry_list stray = entries_start(coarse->depth, scratch);
    const row_buffer buffer = row_buffer_allocate(9, coarse->depth, scratch);
    if (!entries_reserve(&stray,
                         sparse_size(&weights->stray.rows) + 9 * (size_t)moves->leaving.count) ||
        scratch->failed)
        return;
    FOR_MEMBERS(node, &weights->stray.filled, 0, weights->stray.filled.bound) {
        const row_view row = keyed_row(&weights->stray, node);
        for (int n = 0; n < row.count; n++)
            entries_add(&stray, node, node_after_moves(moves, row.column[n]), 1,
                        row.value + n * depth);
    }
    FOR_MEMBERS(moved, &moves->leaving, 0, moves->leaving.bound) {
        const row_view support = interpolation_support(weights, moved, &buffer);
        for (int n = 0; n < support.count; n++)
            entries_add(&stray, support.column[n], node_after_moves(moves, moved), 1,
                        support.value + n * depth);
        interpolation_clear_support(weights, moved);
    }
    interpolation_index(weights, &stray, node_bound(coarse), scratch);
}

static int index_in(const mg_grid *grid, const grid_operator *op, int node) {
    return rectangle_index(grid->window, node % op->nx, node / op->nx);
}

static link_table link_on(const mg_grid *grid, const entry_list *list, int targets, int nz,
                          pool *memory) {
    return links_from_entries(list, grid->shape.nx, grid->shape.ny, targets, nz, memory);
}

static void link_weights(const interpolation *weights, const grid_operator *coarse, pool *memory) {
    const grid_operator *fine = weights->splitting.op;
    transfer *between = weights->between;
    const int nz = fine->grid->shape.nz;
    pool scratch = {0};
    entry_list to_lattice = entries_start(fine->depth, &scratch), from_lattice = to_lattice,
               within = to_lattice;
    entries_reserve(&to_lattice, sparse_size(&weights->stray.rows));
    FOR_MEMBERS(node, &weights->stray.filled, 0, node_bound(fine)) {
        const row_view row = keyed_row(&weights->stray, node);
        for (int n = 0; n < row.count; n++) {
            const int point = row.column[n];
            const double *weight = row.value + (size_t)n * fine->depth;
            if (is_on_lattice(coarse, point)) {
                between->border_leans_on_lattice = true;
                const int place = index_in(between->coarse, coarse, point);
                if (place >= 0)
                    entries_add(&from_lattice, place, border_index(fine, node), 1, weight);
            } else if (point == dirichlet_node(coarse)) {
                continue;
            } else if (!is_on_lattice(fine, node)) {
                entries_add(&within, border_index(fine, node), border_index(coarse, point), 1,
                            weight);
            } else if (index_in(fine->grid, fine, node) >= 0) {
                entries_add(&to_lattice, index_in(fine->grid, fine, node),
                            border_index(coarse, point), 1, weight);
            }
        }
    }
    between->border_to_lattice = link_on(fine->grid, &to_lattice, coarse->border_count, nz, memory);
    between->border_to_lattice.summed = fine->grid->summed;
    between->lattice_to_border =
        link_on(between->coarse, &from_lattice, fine->border_count, nz, memory);
    between->lattice_to_border.summed = between->coarse->summed;
    between->within_border =
        entries_to_sparse(&within, fine->border_count, coarse->border_count, memory);
    pool_close(&scratch, memory);
}

/* P' times the fine grid's links. */
static void link_pending(const interpolation *weights, const grid_operator *coarse, pool *memory) {
    const grid_operator *fine = weights->splitting.op;
    transfer *between = weights->between;
    const size_t depth = (size_t)fine->depth;
    pool scratch = {0};
    entry_list to_lattice = entries_start(fine->depth, &scratch), to_border = to_lattice;
    const row_buffer buffer = row_buffer_allocate(weights->longest_row, fine->depth, &scratch);
    accumulator sums = accumulator_start(fine->depth, &scratch);
    for (int unknown = 0; unknown < fine->border_count && !scratch.failed; unknown++) {
        const row_view links = keyed_row(&fine->couplings, border_number(fine, unknown));
        accumulator_clear(&sums);
        for (int link = 0; link < links.count && is_on_lattice(fine, links.column[link]); link++) {
            if (!operator_owns(fine, links.column[link]) &&
                index_in(fine->grid, fine, links.column[link]) < 0)
                continue;
            const row_view row = interpolation_row(weights, links.column[link], &buffer);
            for (int n = 0; n < row.count; n++) {
                if (!is_on_lattice(coarse, row.column[n]) &&
                    !operator_owns(fine, links.column[link]))
                    continue;
                column_add(accumulator_at(&sums, row.column[n]), row.value + n * depth, fine->depth,
                           links.value + link * depth, fine->depth);
            }
        }
        for (size_t n = 0; n < sums.entries.count; n++) {
            const int point = sums.entries.keys[n].column;
            const int place =
                is_on_lattice(coarse, point) ? index_in(between->coarse, coarse, point) : -1;
            if (place >= 0)
                entries_add(&to_lattice, place, unknown, 1, entry_values(&sums.entries, n));
            if (point > dirichlet_node(coarse))
                entries_add(&to_border, border_index(coarse, point), unknown, 1,
                            entry_values(&sums.entries, n));
        }
    }
    between->pending_to_lattice =
        link_on(between->coarse, &to_lattice, fine->border_count, 0, memory);
    between->pending_to_lattice.groups.nz = fine->grid->shape.nz;
    between->pending_to_border =
        entries_to_sparse(&to_border, coarse->border_count, fine->border_count, memory);
    pool_close(&scratch, memory);
}

void transfer_link(interpolation *weights, const grid_operator *coarse, const border_moves *moves,
                   pool *memory, pool *scratch) {
    if (moves->leaving.count) follow_moves(weights, coarse, moves, scratch);
    if (scratch->failed) return;
    link_weights(weights, coarse, memory);
    link_pending(weights, coarse, memory);
}
