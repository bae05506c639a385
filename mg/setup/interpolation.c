#include "mg/setup/interpolation.h"

#include <stdlib.h>
#include <string.h>

/* A centre drops a distant or added C-point below this weight, to keep coarse stencils short. */
static const double LEAST_STRAY_WEIGHT = 0.04;

static int coarse_dirichlet(const interpolation *weights) {
    return weights->coarse_nx * weights->coarse_ny;
}

/* The number that a C-point has on the coarse grid. */
static int coarse_number(const interpolation *weights, int node) {
    const grid_operator *op = weights->splitting.op;
    const coarsening *lines = &weights->splitting.lines;
    if (node == dirichlet_node(op)) return coarse_dirichlet(weights);
    if (subset_has(&weights->coarse_border, node))
        return coarse_dirichlet(weights) + 1 + subset_rank(&weights->coarse_border, node);
    return coarse_row(lines, node / op->nx) * weights->coarse_nx +
           (node % op->nx >> lines->halves_x);
}

/* The corner, 0 to 3, at which a coarse node lies in the coarse cell of (i, j); otherwise -1. */
static int corner_of(const interpolation *weights, int i, int j, int coarse_node) {
    const coarsening *lines = &weights->splitting.lines;
    if (coarse_node >= coarse_dirichlet(weights)) return -1;
    const int east = coarse_node % weights->coarse_nx - (i >> lines->halves_x);
    const int north = coarse_node / weights->coarse_nx - coarse_row(lines, j);
    const bool is_inside = east >= 0 && east <= (lines->halves_x && i % 2) && north >= 0 &&
                           north <= row_is_dropped(lines, j);
    return is_inside ? east + 2 * north : -1;
}

/* ---- Reading P ---- */

row_view interpolation_row(const interpolation *weights, int node, const row_buffer *buffer) {
    const grid_operator *op = weights->splitting.op;
    const coarsening *lines = &weights->splitting.lines;
    const row_view stray = keyed_row(&weights->stray, node);
    if (!is_on_lattice(op, node) || !keeps_lattice(lines)) return stray;
    const int i = node % op->nx, j = node / op->nx;
    const int south_west = coarse_row(lines, j) * weights->coarse_nx + (i >> lines->halves_x);
    const size_t depth = (size_t)op->depth;
    int count = 0;
    for (int north = 0; north <= row_is_dropped(lines, j); north++)
        for (int east = 0; east <= (lines->halves_x && i % 2); east++) {
            double *value = buffer->value + count * depth;
            grid_function_get(&weights->between->weight[east + 2 * north], op->grid->shape.bits,
                              i - op->window.west, j - op->window.south, value);
            buffer->column[count] = south_west + north * weights->coarse_nx + east;
            count += !all_zero(value, op->depth);
        }
    for (int n = 0; n < stray.count; n++, count++) {
        buffer->column[count] = stray.column[n];
        for (size_t k = 0; k < depth; k++)
            buffer->value[count * depth + k] = stray.value[n * depth + k];
    }
    return (row_view){count, buffer->column, buffer->value};
}

/* The window's nodes round a coarse node. Some of them may not have it as a corner. */
static rectangle surroundings(const interpolation *weights, int coarse_node) {
    const grid_operator *op = weights->splitting.op;
    const coarsening *lines = &weights->splitting.lines;
    const int i = coarse_node % weights->coarse_nx << lines->halves_x;
    int j = 0;
    for (int left = op->ny; left > 1; left -= left / 2)
        j += lines->kept_below[j + left / 2] <= coarse_node / weights->coarse_nx ? left / 2 : 0;
    return rectangle_overlap((rectangle){i - 1, i + 2, j - 1, j + 2}, op->window);
}

row_view interpolation_support(const interpolation *weights, int coarse_node,
                               const row_buffer *buffer) {
    const grid_operator *op = weights->splitting.op;
    const rectangle near = surroundings(weights, coarse_node);
    int count = 0;
    for (int j = near.south; j < near.north; j++)
        for (int i = near.west; i < near.east; i++) {
            const int corner = corner_of(weights, i, j, coarse_node);
            if (corner < 0) continue;
            double *value = buffer->value + (size_t)count * op->depth;
            grid_function_get(&weights->between->weight[corner], op->grid->shape.bits,
                              i - op->window.west, j - op->window.south, value);
            buffer->column[count] = j * op->nx + i;
            count += !all_zero(value, op->depth);
        }
    return (row_view){count, buffer->column, buffer->value};
}

void interpolation_clear_support(const interpolation *weights, int coarse_node) {
    const grid_operator *op = weights->splitting.op;
    const rectangle near = surroundings(weights, coarse_node);
    for (int j = near.south; j < near.north; j++)
        for (int i = near.west; i < near.east; i++) {
            const int corner = corner_of(weights, i, j, coarse_node);
            if (corner >= 0)
                grid_function_clear_column(&weights->between->weight[corner], op->grid->shape.bits,
                                           i - op->window.west, j - op->window.south);
        }
}

void interpolation_index(interpolation *weights, const entry_list *stray, int coarse_bound,
                         pool *scratch) {
    weights->stray =
        entries_to_keyed_rows(stray, node_bound(weights->splitting.op), coarse_bound, scratch);
    weights->longest_row = 9 + MOST_INTERPOLATORY_POINTS;
}

/* ---- The irregular nodes, one by one ---- */

typedef struct {
    const interpolation *weights;
    const int *nodes;
} node_list;

/* weight = weight / sum(weight). With weights for each level the vertical term joins the sum, as in
 * Schaffer's interpolation: levels that g binds together share their weights. */
static void normalize(const grid_operator *op, int node, collapsed_balance *balance) {
    const column_equation *column = &balance->column;
    balance_keep_heaviest(balance, op->depth);
    if (op->depth > 1) operator_column(op, node, column);
    balance_total(balance, op->depth, column->diagonal);
    column_factor(column, op->depth);
    for (int slot = 0; slot < balance->count; slot++)
        column_solve(column, balance->weight + (size_t)slot * op->depth, op->depth);
}

/* The balance's points have the coarse grid's numbers. */
static void store_row(const interpolation *weights, int node, const collapsed_balance *balance,
                      entry_list *stray) {
    const grid_operator *op = weights->splitting.op;
    const grid_function *corners = weights->between->weight;
    const border_node at = operator_node(op, node);
    const int i = at.i - op->window.west, j = at.j - op->window.south;
    for (int corner = 0; corner < 4 && is_on_lattice(op, node); corner++)
        grid_function_clear_column(&corners[corner], op->grid->shape.bits, i, j);
    for (int slot = 0; slot < balance->count; slot++) {
        const double *weight = balance->weight + (size_t)slot * op->depth;
        const int corner =
            is_on_lattice(op, node) ? corner_of(weights, at.i, at.j, balance->point[slot]) : -1;
        if (corner >= 0)
            grid_function_set(&corners[corner], &op->grid->shape, i, j, 1, weight);
        else if (!all_zero(weight, op->depth))
            entries_add(stray, node, balance->point[slot], 1, weight);
    }
}

static void weigh_edges(const void *context, int begin, int end, entry_list *stray) {
    const node_list *list = context;
    const cf_splitting *splitting = &list->weights->splitting;
    const grid_operator *op = splitting->op;
    collapsed_balance balance = balance_allocate(op, stray->memory);
    for (const int *node = list->nodes + begin; node < list->nodes + end && !stray->memory->failed;
         node++) {
        const point_type type = type_of_point(splitting, *node);
        if (!operator_owns(op, *node)) continue;
        if (is_collapsed(type)) {
            collapse_balance(splitting, *node, operator_row(op, *node, &balance.row), &balance);
            normalize(op, *node, &balance);
            for (int slot = 0; slot < balance.count; slot++)
                balance.point[slot] = coarse_number(list->weights, balance.point[slot]);
        } else if (type == ADDED_C_POINT || (type == C_POINT && !is_on_lattice(op, *node))) {
            balance.count = 1;
            balance.point[0] = coarse_number(list->weights, *node);
            for (int k = 0; k < op->depth; k++) balance.weight[k] = 1;
        } else {
            continue;
        }
        store_row(list->weights, *node, &balance, stray);
    }
}

/* sums += the positive conductances times the neighbours' interpolants. */
static void add_interpolants(const interpolation *weights, row_view row, const row_buffer *buffer,
                             accumulator *sums) {
    const grid_operator *op = weights->splitting.op;
    const size_t depth = (size_t)op->depth;
    for (int entry = 0; entry < row.count; entry++) {
        const int neighbour = row.column[entry];
        const double *conductance = row.value + entry * depth;
        const bool is_held = !is_on_lattice(op, neighbour) ||
                             rectangle_holds(op->window, neighbour % op->nx, neighbour / op->nx);
        if (!is_held || type_of_point(&weights->splitting, neighbour) == CENTRE_F_POINT) continue;
        const row_view interpolant = interpolation_row(weights, neighbour, buffer);
        for (int n = 0; n < interpolant.count; n++) {
            double *sum = accumulator_at(sums, interpolant.column[n]);
            for (size_t k = 0; k < depth; k++)
                sum[k] += MAX(conductance[k], 0) * interpolant.value[n * depth + k];
        }
    }
}

/* A coast, a fixed wall and a corner cost the coarse stencil nothing. */
static bool is_stray(const interpolation *weights, const int *fine_of_border, border_node at,
                     int coarse_node) {
    if (coarse_node <= coarse_dirichlet(weights))
        return coarse_node < coarse_dirichlet(weights) &&
               corner_of(weights, at.i, at.j, coarse_node) < 0;
    const int fine = fine_of_border[coarse_node - coarse_dirichlet(weights) - 1];
    const border_node there = operator_node(weights->splitting.op, fine);
    const bool is_corner = !subset_has(&weights->splitting.added, fine) &&
                           abs(there.i - at.i) == 1 && abs(there.j - at.j) == 1;
    return there.kind == NODE_WATER && !is_corner;
}

typedef struct {
    node_list list;
    const int *fine_of_border;
} centre_list;

static void keep_weighty_points(const centre_list *centres, int node, const entry_list *sums,
                                collapsed_balance *balance) {
    const interpolation *weights = centres->list.weights;
    const int depth = sums->depth;
    double *total = memset(balance->column.diagonal, 0, sizeof *total * (size_t)depth);
    for (size_t n = 0; n < sums->count; n++)
        column_add(total, &(double){1}, 1, entry_values(sums, n), depth);
    balance->count = 0;
    for (size_t n = 0; n < sums->count && balance->count < MOST_INTERPOLATORY_POINTS; n++) {
        const double *sum = entry_values(sums, n);
        bool is_weighty = false;
        for (int k = 0; k < depth; k++) is_weighty |= sum[k] > LEAST_STRAY_WEIGHT * total[k];
        if (!is_weighty &&
            (all_zero(sum, depth) ||
             is_stray(weights, centres->fine_of_border, operator_node(weights->splitting.op, node),
                      sums->keys[n].column)))
            continue;
        for (int k = 0; k < depth; k++) balance->weight[balance->count * depth + k] = sum[k];
        balance->point[balance->count++] = sums->keys[n].column;
    }
}

static void weigh_centres(const void *context, int begin, int end, entry_list *stray) {
    const centre_list *centres = context;
    const interpolation *weights = centres->list.weights;
    const grid_operator *op = weights->splitting.op;
    collapsed_balance balance = balance_allocate(op, stray->memory);
    const row_buffer buffer = row_buffer_allocate(weights->longest_row, op->depth, stray->memory);
    accumulator sums = accumulator_start(op->depth, stray->memory);
    for (const int *node = centres->list.nodes + begin;
         node < centres->list.nodes + end && !stray->memory->failed; node++) {
        if (type_of_point(&weights->splitting, *node) != CENTRE_F_POINT ||
            !operator_owns(op, *node))
            continue;
        accumulator_clear(&sums);
        add_interpolants(weights, operator_row(op, *node, &balance.row), &buffer, &sums);
        keep_weighty_points(centres, *node, &sums.entries, &balance);
        normalize(op, *node, &balance);
        store_row(weights, *node, &balance, stray);
    }
}

/* ---- The whole ---- */

/* Makes irregular the lattice nodes of these types that lie round those of `cause`. */
static void mark_neighbours(const interpolation *weights, const subset *cause, bool only_centres) {
    const grid_operator *op = weights->splitting.op;
    FOR_MEMBERS(node, cause, op->window.south * op->nx, op->window.north * op->nx) {
        const int own_i = node % op->nx, own_j = node / op->nx;
        const rectangle near =
            rectangle_overlap((rectangle){own_i - 1, own_i + 2, own_j - 1, own_j + 2}, op->owned);
        for (int j = near.south; j < near.north; j++)
            for (int i = near.west; i < near.east; i++) {
                const bool is_wanted = !only_centres || type_by_place(&weights->splitting.lines, i,
                                                                      j) == CENTRE_F_POINT;
                if (is_wanted && op->basin_of[j * op->nx + i] >= 0)
                    subset_add(&weights->irregular, j * op->nx + i);
            }
    }
}

static void run_kernel(const interpolation *weights, bool centres) {
    mg_grid *grid = weights->splitting.op->grid;
    const interpolation_kernels *kernels = PICK_KERNELS(interpolation_kernels, grid->kernel);
    if (!keeps_lattice(&weights->splitting.lines)) return;
    pipeline_add(&grid->queue,
                 (stage){.run = centres ? kernels->weigh_centres : kernels->weigh_edges,
                         .subject = weights});
    pipeline_run(&grid->queue);
}

static void split(interpolation *weights, bool may_add_c_points, pool *scratch) {
    const grid_operator *op = weights->splitting.op;
    const subset *irregular = &weights->irregular;
    if (!scratch->failed) {
        run_kernel(weights, false);
        const int first = keeps_lattice(&weights->splitting.lines) ? dirichlet_node(op) : 0;
        for (int node = first; node < node_bound(op); node++)
            if (!is_on_lattice(op, node) || op->basin_of[node] >= 0) subset_add(irregular, node);
    }
    if (may_add_c_points) add_c_points(&weights->splitting, irregular, scratch);
    if (scratch->failed) return;
    for (int word = 0; word <= irregular->bound / 64; word++) {
        irregular->bits[word] |= op->couplings.filled.bits[word];
        weights->coarse_border.bits[word] = weights->splitting.added.bits[word];
    }
    mark_neighbours(weights, &weights->splitting.added, false);
    for (int node = dirichlet_node(op) + 1; node < node_bound(op); node++)
        if (type_of_point(&weights->splitting, node) == C_POINT)
            subset_add(&weights->coarse_border, node);
}

/* Collective. Has the irregular nodes done by `work`, and hands their rows round. */
static void weigh_irregular(interpolation *weights, entry_maker *work, centre_list list,
                            entry_list *stray) {
    const grid_operator *op = weights->splitting.op;
    pool scratch = {.failed = stray->memory->failed};
    entry_list made = entries_start(op->depth, &scratch);
    list.list.nodes = subset_list(&weights->irregular, &scratch);
    if (!scratch.failed) entries_make(&made, weights->irregular.count, op->threads, work, &list);
    if (comm_share_entries(op->ranks, &made)) {
        for (int corner = 0; corner < 4; corner++)
            grid_exchange(op->grid, &weights->between->weight[corner]);
        entries_append(stray, &made);
        interpolation_index(weights, stray,
                            coarse_dirichlet(weights) + 1 + weights->coarse_border.count,
                            stray->memory);
    }
    pool_close(&scratch, stray->memory);
}

void interpolation_create(interpolation *weights, bool may_add_c_points, pool *memory,
                          pool *scratch) {
    const grid_operator *op = weights->splitting.op;
    const coarsening *lines = &weights->splitting.lines;
    for (int corner = 0; corner < 4; corner++)
        if ((corner % 2 == 0 || lines->halves_x) && (corner < 2 || lines->drops_rows))
            weights->between->weight[corner] =
                grid_function_allocate(&op->grid->shape, op->depth, memory);
    scratch->failed |= memory->failed;
    weights->splitting.added = subset_allocate(node_bound(op), scratch);
    weights->irregular = subset_allocate(node_bound(op), scratch);
    weights->coarse_border = subset_allocate(node_bound(op), scratch);
    split(weights, may_add_c_points, scratch);
    const centre_list list = {{weights, NULL}, subset_list(&weights->coarse_border, scratch)};
    entry_list stray = entries_start(op->depth, scratch);
    weigh_irregular(weights, weigh_edges, list, &stray);
    if (!lines->halves_x || !lines->drops_rows) return;
    if (!scratch->failed) {
        run_kernel(weights, true);
        mark_neighbours(weights, &weights->stray.filled, true);
    }
    weigh_irregular(weights, weigh_centres, list, &stray);
}
