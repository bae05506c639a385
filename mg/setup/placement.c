#include "mg/setup/placement.h"

#include <string.h>

/* Below this many unknowns, starting threads costs more than it saves. */
enum { LEAST_THREADED_UNKNOWNS = 1 << 14 };

static const int *labels_in_window(const grid_operator *op) {
    return op->basin_of + (size_t)op->window.south * op->nx + op->window.west;
}

void operator_allocate_stencil(grid_operator *op, bool nine_points, pool *memory) {
    mg_grid *grid = op->grid;
    op->window = op->shares ? partition_window(op->shares) : (rectangle){0, op->nx, 0, op->ny};
    op->owned = op->shares ? partition_owned(op->shares) : op->window;
    grid->shape =
        layout_make(op->window.east - op->window.west, op->window.north - op->window.south,
                    grid->vertical.nz, grid->kernel.bits);
    grid->kernels = PICK_KERNELS(grid_kernels, grid->kernel);
    grid->nine_points = nine_points;
    grid->ranks = op->ranks;
    grid->window = op->window;
    grid->summed = rectangle_within(op->owned, op->window);
    grid_function *const stencil[] = {&grid->diagonal, &grid->east, &grid->north, &grid->north_east,
                                      &grid->north_west};
    for (int n = 0; n < (nine_points ? 5 : 3); n++)
        *stencil[n] = grid_function_allocate(&grid->shape, op->depth, memory);
    if (op->ranks && op->shares)
        grid->halo = route_plan(op->ranks, op->shares->owned, op->shares->window, 1, false,
                                (size_t)grid->shape.nz * grid->shape.bits / 8, memory);
}

/* ---- Which nodes leave ---- */

static int *count_basins(const grid_operator *op, pool *scratch) {
    int *size = TAKE(scratch, op->basins, int);
    for (int node = 0, end = 0; size && node < dirichlet_node(op); node = end) {
        while (end < dirichlet_node(op) && op->basin_of[end] == op->basin_of[node]) end++;
        if (op->basin_of[node] >= 0) size[op->basin_of[node]] += end - node;
    }
    for (int n = 0; size && n < op->border_count; n++) size[op->border[n].basin]++;
    return size;
}

static void choose_leaving(grid_operator *op, const entry_list *couplings, const subset *leaving,
                           const int *basin_size, int direct_limit) {
    bool any_small = false;
    op->goes_on = false;
    op->lattice_count = -op->border_count;
    for (int basin = 0; basin < op->basins; basin++) {
        any_small |= basin_size[basin] && basin_size[basin] <= direct_limit;
        op->goes_on |= basin_size[basin] > direct_limit;
        op->lattice_count += basin_size[basin];
    }
    for (int node = 0; any_small && node < dirichlet_node(op); node++)
        if (op->basin_of[node] >= 0 && basin_size[op->basin_of[node]] <= direct_limit)
            subset_add(leaving, node);
    /* The earlier end, unless the later must go anyway: then the list's order does not matter. */
    pool scratch = {0};
    const subset earlier = subset_allocate(leaving->bound, &scratch);
    for (const entry_key *key = couplings->keys;
         !scratch.failed && key < couplings->keys + couplings->count; key++) {
        const int later = MAX(key->row, key->column);
        if (is_on_lattice(op, later) && !subset_has(leaving, later))
            subset_add(&earlier, MIN(key->row, key->column));
    }
    for (int word = 0; !scratch.failed && word <= leaving->bound / 64; word++)
        leaving->bits[word] |= earlier.bits[word];
    pool_close(&scratch, couplings->memory);
}

/* ---- Moving them ---- */

/* Each conductance is listed by the owner of the end that meets it first, and cleared by all. */
static void take_from_stencil(const grid_operator *op, const subset *leaving, entry_list *taken) {
    double *values = TAKE(taken->memory, op->depth, double);
    if (!values) return;
    FOR_MEMBERS(node, leaving, op->window.south * op->nx, op->window.north * op->nx) {
        for (int n = 0; n < 9; n++) {
            const int i = node % op->nx + n % 3 - 1, j = node / op->nx + n / 3 - 1;
            stencil_place place;
            if (!rectangle_holds(op->window, i, j) ||
                !operator_find_in_stencil(op, node, j * op->nx + i, &place))
                continue;
            grid_function_get(place.array, op->grid->shape.bits, place.i, place.j, values);
            if (all_zero(values, op->depth)) continue;
            if (operator_owns(op, node)) entries_add(taken, node, j * op->nx + i, 1, values);
            grid_function_clear_column(place.array, op->grid->shape.bits, place.i, place.j);
        }
    }
}

static void extend_border(grid_operator *op, border_moves *moves, const entry_list *copies,
                          pool *scratch) {
    const subset *leaving = &moves->leaving;
    border_node *border = TAKE(scratch, op->border_count + leaving->count, border_node);
    int *destination = moves->destination = TAKE(scratch, leaving->count, int);
    if (scratch->failed) return;
    if (op->border_count) memcpy(border, op->border, sizeof *border * (size_t)op->border_count);
    for (size_t n = 0; copies && n < copies->count; n++)
        destination[subset_rank(leaving, copies->keys[n].row)] = 1 + copies->keys[n].column;
    FOR_MEMBERS(node, leaving, 0, leaving->bound) {
        const int original = *destination - 1;
        if (original < 0) border[op->border_count++] = operator_node(op, node);
        *destination++ = original < 0 ? node_bound(op) - 1 : node_after_moves(moves, original);
        op->basin_of[node] = -1;
    }
    op->border = border;
    op->lattice_count -= leaving->count;
}

void operator_place(grid_operator *op, entry_list *couplings, border_moves *moves,
                    const entry_list *copies, int direct_limit, pool *scratch) {
    const int *basin_size = count_basins(op, scratch);
    entry_list taken = entries_start(op->depth, scratch);
    if (!scratch->failed) {
        choose_leaving(op, couplings, &moves->leaving, basin_size, direct_limit);
        subset_number(&moves->leaving);
        take_from_stencil(op, &moves->leaving, &taken);
    }
    scratch->failed |= couplings->memory->failed;
    if (!comm_share_entries(op->ranks, &taken)) return;
    entries_append(couplings, &taken);
    extend_border(op, moves, copies, scratch);
    if (scratch->failed) return;
    for (int n = 0; n < op->border_count; n++)
        op->border[n].is_solved = basin_size[op->border[n].basin] <= direct_limit;
    for (entry_key *key = couplings->keys; key < couplings->keys + couplings->count; key++)
        *key = (entry_key){node_after_moves(moves, key->row), node_after_moves(moves, key->column)};
}

void operator_index_couplings(grid_operator *op, const entry_list *couplings, pool *scratch) {
    pool mirror_memory = {.failed = scratch->failed || couplings->memory->failed};
    entry_list both_ways = entries_start(op->depth, &mirror_memory);
    entries_reserve(&both_ways, 2 * couplings->count);
    for (size_t n = 0; n < couplings->count; n++) {
        const entry_key key = couplings->keys[n];
        if (key.row == key.column) continue;
        entries_add(&both_ways, key.row, key.column, 1, entry_values(couplings, n));
        entries_add(&both_ways, key.column, key.row, 1, entry_values(couplings, n));
    }
    op->couplings = entries_to_keyed_rows(&both_ways, node_bound(op), node_bound(op), scratch);
    if (!pool_close(&mirror_memory, scratch)) return;
    const size_t *start = op->couplings.rows.start;
    size_t longest = 0;
    for (int n = 0; n < subset_rank(&op->couplings.filled, dirichlet_node(op)); n++)
        longest = MAX(longest, start[n + 1] - start[n]);
    op->longest_lattice_row = 9 + (int)longest;
}

/* ---- What the kernels need ---- */

/* The couplings that leave the window lead to lanes that have no node. */
static void cut_stencil_at_window(const mg_grid *grid) {
    const int nx = grid->shape.nx, ny = grid->shape.ny, bits = grid->shape.bits;
    for (int j = 0; j < ny; j++) {
        grid_function_clear_column(&grid->east, bits, nx - 1, j);
        grid_function_clear_column(&grid->north_east, bits, nx - 1, j);
        grid_function_clear_column(&grid->north_west, bits, 0, j);
    }
    for (int i = 0; i < nx; i++)
        for (int step_i = -1; step_i <= 1; step_i++)
            grid_function_clear_column(grid_conductances(grid, step_i, 1), bits, i, ny - 1);
}

void operator_sum_diagonal(const grid_operator *op) {
    mg_grid *grid = op->grid;
    if (op->ranks) cut_stencil_at_window(grid);
    const placement_kernels *kernels = PICK_KERNELS(placement_kernels, grid->kernel);
    pipeline_add(&grid->queue, (stage){.run = kernels->sum_diagonal, .subject = op});
    grid_exchange(grid, &grid->diagonal);
}

static void link_border(const grid_operator *op, pool *memory) {
    mg_grid *grid = op->grid;
    border_unknowns *border = &grid->border;
    pool scratch = {0};
    entry_list links = entries_start(op->depth, &scratch),
               within = entries_start(op->depth, &scratch);
    entries_reserve(&links, sparse_size(&op->couplings.rows) / 2);
    for (int unknown = 0; unknown < op->border_count; unknown++) {
        const row_view row = keyed_row(&op->couplings, border_number(op, unknown));
        for (int n = 0; n < row.count; n++) {
            const int other = row.column[n];
            const double *conductance = row.value + (size_t)n * op->depth;
            for (int k = 0; k < op->depth; k++)
                node_values(&border->diagonal, unknown)[k] += conductance[k];
            if (other > dirichlet_node(op))
                entries_add(&within, unknown, border_index(op, other), 1, conductance);
            const int in_window = is_on_lattice(op, other)
                                      ? rectangle_index(op->window, other % op->nx, other / op->nx)
                                      : -1;
            if (in_window >= 0) entries_add(&links, in_window, unknown, 1, conductance);
        }
    }
    border->couplings = entries_to_sparse(&within, border->count, border->count, memory);
    border->links = links_from_entries(&links, grid->shape.nx, grid->shape.ny, border->count,
                                       border->nz, memory);
    border->links.summed = grid->summed;
    pool_close(&scratch, memory);
}

static int find_empty_lanes(const void *context, int j, span *found) {
    const grid_operator *op = context;
    const mg_grid *grid = op->grid;
    const int *basin = labels_in_window(op) + (size_t)j * op->nx;
    span_row row = {.found = found};
    FOR_SPANS(run, &grid->water.spans, j) {
        for (int i = 2 * run->begin, end = i; i < 2 * run->end; i = ++end) {
            while (end < 2 * run->end && (end >= grid->shape.nx || basin[end] < 0)) end++;
            if (end > i) span_row_add(&row, (span){i, end, i > 2 * run->begin ? i - 1 : end}, -1);
        }
    }
    return row.count;
}

void operator_compile(const grid_operator *op, const int term_depths[LUMPED_TERMS], pool *memory) {
    mg_grid *grid = op->grid;
    const int nz = grid->shape.nz;
    if (!memory->failed) grid_cover(grid, labels_in_window(op), (size_t)op->nx, memory);
    border_create(&grid->border, op->border, op->border_count, nz, memory);
    grid->border.diagonal = node_field_allocate(op->border_count, op->depth, memory);
    grid->profiles = TAKE(memory, 3 * nz, double);
    for (int term = 0; term < LUMPED_TERMS; term++) {
        if (term_depths[term])
            *lattice_term(grid, term) =
                grid_function_allocate(&grid->shape, term_depths[term], memory);
        *border_term(grid, term) = node_field_allocate(op->border_count, term_depths[term], memory);
    }
    if (!memory->failed) link_border(op, memory);
    const bool columns_are_flat =
        op->depth == 1 && term_depths[TERM_G] <= 1 && term_depths[TERM_C] <= 1;
    if (columns_are_flat && nz > 1)
        grid->empty_lanes =
            spans_by_rows(grid->shape.ny, 0, op->threads, find_empty_lanes, op, memory);
    if (!comm_all_ok(op->ranks, memory)) return;
    const size_t unknowns = grid->queue.work_below[grid->queue.rows] * (size_t)nz;
    grid->queue.threads = unknowns < LEAST_THREADED_UNKNOWNS ? 1 : op->threads;
    operator_sum_diagonal(op);
}
