#include "mg/setup/coarsen.h"

#include "mg/setup/galerkin.h"
#include "mg/setup/lines.h"
#include "mg/setup/placement.h"
#include "mg/setup/transfer_links.h"

const char *obstacle_to_rediscretising(const grid_operator *op) {
    const int intervals_x = op->nx - !op->periodic_x, intervals_y = op->ny - !op->periodic_y;
    if (op->is_folded) return "a fold";
    if (intervals_x % 2 || intervals_y % 2) return "an odd number of intervals";
    int water = op->lattice_count;
    for (int n = 0; n < op->border_count; n++) water += op->border[n].kind == NODE_WATER;
    const int inner_x = op->nx - 2 * (op->is_walled && !op->periodic_x);
    const int inner_y = op->ny - 2 * (op->is_walled && !op->periodic_y);
    return water == inner_x * inner_y ? NULL : "land inside it";
}

size_t coarsening_scratch_bytes(const layout *shape) {
    return MAX(interpolation_scratch_bytes(shape), (size_t)GALERKIN_SCRATCH_BYTES);
}

/* K on the coarse lines alone, each edge twice as wide. Its Galerkin product puts the two edges of
 * each coarse edge in series, which is the five-point operator of the coarse grid. */
static grid_operator widen_coarse_lines(const cf_splitting *splitting, pool *scratch) {
    const grid_operator *fine = splitting->op;
    grid_operator wide = *fine;
    wide.grid = TAKE(scratch, 1, mg_grid);
    double *values = TAKE(scratch, fine->depth, double);
    if (scratch->failed) return wide;
    *wide.grid = *fine->grid;
    operator_allocate_stencil(&wide, false, scratch);
    for (int j = 0; j < fine->ny && !scratch->failed; j++)
        for (int i = 0; i < fine->nx; i++) {
            grid_function_get(&fine->grid->east, wide.grid->shape.bits, i, j, values);
            grid_function_set(&wide.grid->east, &wide.grid->shape, i, j, j % 2 ? 0 : 2, values);
            grid_function_get(&fine->grid->north, wide.grid->shape.bits, i, j, values);
            grid_function_set(&wide.grid->north, &wide.grid->shape, i, j, i % 2 ? 0 : 2, values);
        }
    entry_list couplings = entries_start(fine->depth, scratch);
    FOR_MEMBERS(node, &fine->couplings.filled, 0, node_bound(fine)) {
        const row_view row = keyed_row(&fine->couplings, node);
        for (int n = 0; n < row.count && row.column[n] < node; n++)
            if (type_of_point(splitting, node) != CENTRE_F_POINT &&
                type_of_point(splitting, row.column[n]) != CENTRE_F_POINT)
                entries_add(&couplings, node, row.column[n], 2,
                            row.value + (size_t)n * fine->depth);
    }
    operator_index_couplings(&wide, &couplings, scratch);
    if (!scratch->failed) operator_sum_diagonal(&wide);
    return wide;
}

/* The lines as the fine grid's window sees them. */
static coarsening lines_in_window(const coarsening *lines, rectangle window, pool *memory) {
    int *kept_below = TAKE(memory, window.north - window.south + 1, int);
    for (int j = window.south; j <= window.north && kept_below; j++)
        kept_below[j - window.south] = lines->kept_below[j] - lines->kept_below[window.south];
    return (coarsening){lines->halves_x, lines->drops_rows, kept_below};
}

/* The coarse lattice and border, before any node moves from the one to the other. */
static void list_coarse_nodes(const interpolation *weights, grid_operator *coarse, pool *scratch) {
    const grid_operator *fine = weights->splitting.op;
    const coarsening *lines = &weights->splitting.lines;
    coarse->basin_of = TAKE(scratch, (size_t)coarse->nx * coarse->ny, int);
    coarse->border = TAKE(scratch, weights->coarse_border.count, border_node);
    if (scratch->failed) return;
    for (int j = 0; j < fine->ny && coarse->nx; j++) {
        int *row = coarse->basin_of + (size_t)coarse_row(lines, j) * coarse->nx;
        for (int i = 0; i < (row_is_dropped(lines, j) ? 0 : coarse->nx); i++)
            row[i] = fine->basin_of[j * fine->nx + (i << lines->halves_x)];
    }
    FOR_MEMBERS(node, &weights->coarse_border, 0, node_bound(fine)) {
        border_node kept = operator_node(fine, node);
        kept.is_placed &= !subset_has(&weights->splitting.added, node);
        kept.i = coarse->nx ? kept.i >> lines->halves_x : 0;
        kept.j = coarse->nx ? coarse_row(lines, kept.j) : 0;
        coarse->border[coarse->border_count++] = kept;
    }
}

/* The coarse operator's description, its nodes, and an empty stencil. */
static void open_coarse(const interpolation *weights, coarsening_step *step, grid_operator *coarse,
                        pool *memory, pool *scratch) {
    const grid_operator *fine = weights->splitting.op;
    const coarsening *lines = &weights->splitting.lines;
    mg_grid *grid = coarse->grid;
    *grid = (mg_grid){.kernel = fine->grid->kernel,
                      .vertical = fine->grid->vertical,
                      .pins = fine->grid->pins,
                      .queue.workers = fine->grid->queue.workers};
    *coarse = *fine;
    coarse->grid = grid;
    coarse->nx = weights->coarse_nx;
    coarse->ny = weights->coarse_ny;
    coarse->border_count = 0;
    coarse->row_shapes = coarsen_row_shapes(fine, lines, scratch);
    list_coarse_nodes(weights, coarse, scratch);
    coarse->shares =
        fine->ranks ? partition_coarsen(fine->shares, lines, coarse->nx, coarse->ny, memory) : NULL;
    if (coarse->shares) {
        step->agglomeration =
            agglomeration_create(fine->grid, fine->shares, lines, coarse->shares, memory);
        if (coarse->shares->gathered) coarse->ranks = NULL;
    }
    if (scratch->failed || memory->failed) return;
    operator_allocate_stencil(coarse, !step->rediscretises, memory);
    mg_grid *image = step->down->coarse = step->agglomeration ? &step->agglomeration->image : grid;
    grid_cover(image,
               coarse->basin_of + (size_t)image->window.south * coarse->nx + image->window.west,
               (size_t)coarse->nx, memory);
}

/* Collective. The formula's part of the product, which on ranks is made under the fine window. */
static void multiply_lattice(const galerkin_product *product, const coarsening_step *step,
                             mg_grid *coarse, pool *memory) {
    mg_grid *fine = product->weights->splitting.op->grid;
    const mg_grid *image = step->down->coarse;
    const grid_function stencil[4] = {coarse->east, coarse->north, coarse->north_east,
                                      coarse->north_west};
    grid_function under_window[4] = {{0}};
    pool scratch = {.failed = memory->failed};
    for (int n = 0; n < 4 && !scratch.failed; n++)
        under_window[n] = step->agglomeration
                              ? grid_function_allocate(&image->shape, stencil[n].depth, &scratch)
                              : stencil[n];
    if (comm_all_ok(fine->ranks, &scratch)) {
        const galerkin_kernels *kernels = PICK_KERNELS(galerkin_kernels, fine->kernel);
        if (image->water.spans.count)
            pipeline_add(&fine->queue, (stage){.run = kernels->multiply,
                                               .subject = product,
                                               .table = under_window,
                                               .detail = image});
        pipeline_run(&fine->queue);
        for (int n = 0; n < 4 && step->agglomeration; n++)
            agglomeration_move(step->agglomeration, &under_window[n], &stencil[n]);
    }
    pool_close(&scratch, memory);
}

static bool are_neighbours(const grid_operator *op, entry_key key) {
    if (!is_on_lattice(op, key.row) || !is_on_lattice(op, key.column)) return false;
    const int step_i = key.row % op->nx - key.column % op->nx,
              step_j = key.row / op->nx - key.column / op->nx;
    return step_i * step_i + step_j * step_j <= (op->grid->nine_points ? 2 : 1);
}

/* A lattice node that has stray weights has all of its couplings in the list. Those to its
 * neighbours take the place of the formula's. */
static void move_to_stencil(const grid_operator *coarse, const subset *has_stray_weights,
                            entry_list *couplings) {
    const int bits = coarse->grid->shape.bits;
    stencil_place place;
    FOR_MEMBERS(node, has_stray_weights, 0, dirichlet_node(coarse)) {
        for (int n = 0; n < 9; n++) {
            const int i = node % coarse->nx + n % 3 - 1, j = node / coarse->nx + n / 3 - 1;
            if (rectangle_holds(coarse->window, i, j) &&
                operator_find_in_stencil(coarse, node, j * coarse->nx + i, &place))
                grid_function_clear_column(place.array, bits, place.i, place.j);
        }
    }
    size_t kept = 0;
    for (size_t n = 0; n < couplings->count; n++) {
        const entry_key key = couplings->keys[n];
        const double *values = entry_values(couplings, n);
        if (!are_neighbours(coarse, key)) {
            for (int k = 0; k < coarse->depth; k++) entry_values(couplings, kept)[k] = values[k];
            couplings->keys[kept++] = key;
        } else if (operator_find_in_stencil(coarse, key.row, key.column, &place)) {
            for (int k = 0; k < coarse->depth; k++) {
                const ptrdiff_t at = grid_function_index(place.array, place.i, place.j, k);
                set_real(place.array->origin, bits, at,
                         get_real(place.array->origin, bits, at) + values[k]);
            }
        }
    }
    couplings->count = kept;
}

/* The transfer kernels reach only the corners of a lattice node's own coarse cell, so a coarse node
 * that one leans on from further off must leave the lattice. */
static void place_coarse(const interpolation *weights, const coarsening_step *step,
                         grid_operator *coarse, entry_list *couplings, border_moves *moves,
                         pool *scratch) {
    const subset has_stray_weights = subset_allocate(dirichlet_node(coarse), scratch);
    moves->leaving = subset_allocate(dirichlet_node(coarse), scratch);
    if (!scratch->failed) {
        const sparse *stray = &weights->stray.rows;
        const size_t of_lattice =
            stray
                ->start[subset_rank(&weights->stray.filled, dirichlet_node(weights->splitting.op))];
        for (size_t entry = 0; entry < sparse_size(stray); entry++) {
            if (!is_on_lattice(coarse, stray->column[entry])) continue;
            subset_add(&has_stray_weights, stray->column[entry]);
            if (entry < of_lattice) subset_add(&moves->leaving, stray->column[entry]);
        }
        move_to_stencil(coarse, &has_stray_weights, couplings);
    }
    operator_place(coarse, couplings, moves, NULL, step->direct_limit, scratch);
    operator_index_couplings(coarse, couplings, scratch);
}

static void compile_coarse(const grid_operator *fine, const grid_operator *coarse, pool *memory) {
    int depths[LUMPED_TERMS];
    for (int term = 0; term < LUMPED_TERMS; term++) {
        const int depth = lattice_term(fine->grid, term)->depth;
        depths[term] = depth ? MAX(depth, fine->depth) : 0;
    }
    operator_compile(coarse, depths, memory);
}

/* A failure in any of three pools is one of all. */
static bool all_went_well(pool *memory, pool *scratch, pool *own) {
    memory->failed = scratch->failed = own->failed =
        memory->failed || scratch->failed || own->failed;
    return !memory->failed;
}

bool operator_coarsen(const grid_operator *fine, coarsening_step *step, grid_operator *coarse,
                      pool *memory, pool *scratch) {
    pool own = {0};
    const coarsening lines = choose_lines(fine, step->rediscretises, &own);
    if (!all_went_well(memory, scratch, &own)) return pool_close(&own, memory);
    const rectangle lattice = rectangle_coarsen((rectangle){0, fine->nx, 0, fine->ny}, &lines);
    interpolation weights = {
        {fine, lines, {0}}, step->down, .coarse_nx = lattice.east, .coarse_ny = lattice.north};
    *step->down = (transfer){.fine = fine->grid,
                             .kernels = PICK_KERNELS(transfer_kernels, fine->grid->kernel),
                             .lines = lines_in_window(&lines, fine->window, memory)};
    interpolation_create(&weights, !step->rediscretises, memory, &own);
    if (all_went_well(memory, scratch, &own)) open_coarse(&weights, step, coarse, memory, scratch);
    const grid_operator stiffness =
        step->rediscretises && !own.failed ? widen_coarse_lines(&weights.splitting, &own) : *fine;
    const galerkin_product product = {
        &weights, &stiffness, fine->depth > 1 && fine->grid->g.origin && !step->rediscretises};
    entry_list couplings = entries_start(fine->depth, &own);
    border_moves moves;
    if (all_went_well(memory, scratch, &own))
        multiply_lattice(&product, step, coarse->grid, memory);
    if (all_went_well(memory, scratch, &own))
        galerkin_multiply_stray(&product, node_bound(coarse), &couplings);
    if (all_went_well(memory, scratch, &own))
        place_coarse(&weights, step, coarse, &couplings, &moves, scratch);
    if (all_went_well(memory, scratch, &own)) compile_coarse(fine, coarse, memory);
    if (all_went_well(memory, scratch, &own)) transfer_link(&weights, coarse, &moves, memory, &own);
    return pool_close(&own, memory);
}
