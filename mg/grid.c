#include "mg/grid.h"

#include <string.h>

const grid_function *grid_conductances(const mg_grid *grid, int step_i, int step_j) {
    if (step_j == 0) return step_i == 1 ? &grid->east : NULL;
    if (step_j != 1) return NULL;
    if (step_i == 0) return &grid->north;
    return step_i == 1 ? &grid->north_east : &grid->north_west;
}

static bool has_diagonal_couplings(const column_graph *graph) {
    for (int n = 0; n < graph->count; n++) {
        const graph_node *node = &graph->nodes[n];
        FOR_ENTRIES(entry, &graph->stiffness, n) {
            const graph_node *other = &graph->nodes[graph->stiffness.column[entry]];
            if (node->home == HOME_LATTICE && other->home == HOME_LATTICE && other->i != node->i &&
                other->j != node->j)
                return true;
        }
    }
    return false;
}

static void store_node(mg_grid *grid, const column_graph *graph, int index) {
    const layout *shape = &grid->shape;
    const int i = graph->nodes[index].i, j = graph->nodes[index].j;
    FOR_ENTRIES(entry, &graph->stiffness, index) {
        const graph_node *other = &graph->nodes[graph->stiffness.column[entry]];
        const double *values = sparse_values(&graph->stiffness, entry);
        if (other->home != HOME_LATTICE) continue;
        const grid_function *couplings = grid_conductances(grid, other->i - i, other->j - j);
        if (couplings) grid_function_set(couplings, shape, i, j, -1, values);
    }
}

static void store_column(mg_grid *grid, const column_graph *graph, int index, int i, int j) {
    const layout *shape = &grid->shape;
    grid_function_set(&grid->diagonal, shape, i, j, 1,
                      sparse_find(&graph->stiffness, index, index));
    grid_function_set(&grid->g, shape, i, j, 1, node_values(&graph->g, index));
    if (graph->c.values) grid_function_set(&grid->c, shape, i, j, 1, node_values(&graph->c, index));
}

/* A lane without a node has no neighbours and no right-hand side, so any column equation gives it
 * u = 0. It borrows the nearest node's, which lets a block on a coast share its pivots. */
static void store_columns(mg_grid *grid, const column_graph *graph, pool *scratch) {
    int *node_at = TAKE(scratch, (size_t)graph->nx * graph->ny, int);
    for (int n = 0; node_at && n < graph->count; n++)
        if (graph->lattice_index[n] >= 0) node_at[graph->lattice_index[n]] = n + 1;
    for (int j = 0; node_at && j < graph->ny; j++) {
        const int *row = node_at + (size_t)j * graph->nx;
        FOR_SPANS(run, &grid->water.spans, j) {
            int nearest = 2 * run->begin;
            while (!row[nearest]) nearest++;
            for (int i = 2 * run->begin; i < 2 * run->end; i++) {
                if (i < graph->nx && row[i]) nearest = i;
                store_column(grid, graph, row[nearest] - 1, i, j);
            }
        }
    }
}

static void store_profiles(mg_grid *grid, const vertical_profiles *vertical, pool *memory) {
    const double *const profiles[] = {vertical->lower, vertical->upper, vertical->sink};
    const int nz = vertical->nz;
    grid->profiles = TAKE(memory, COUNT_OF(profiles) * nz, double);
    for (size_t n = 0; n < COUNT_OF(profiles) * nz && !memory->failed; n++)
        set_real(grid->profiles, grid->shape.bits, (ptrdiff_t)n, profiles[n / nz][n % nz]);
}

static void store_stencil(mg_grid *grid, const column_graph *graph, pool *memory, pool *scratch) {
    const layout *shape = &grid->shape;
    const int depth = graph->stiffness.depth;
    double diagonal_couplings = has_diagonal_couplings(graph);
    comm_combine(graph->ranks, &diagonal_couplings, 1, REDUCE_MAX, memory);
    grid->nine_points = diagonal_couplings > 0;
    grid->east = grid_function_allocate(shape, depth, memory);
    grid->north = grid_function_allocate(shape, depth, memory);
    grid->diagonal = grid_function_allocate(shape, depth, memory);
    if (grid->nine_points) {
        grid->north_east = grid_function_allocate(shape, depth, memory);
        grid->north_west = grid_function_allocate(shape, depth, memory);
    }
    grid->g = grid_function_allocate(shape, graph->g.depth, memory);
    if (graph->c.values) grid->c = grid_function_allocate(shape, graph->c.depth, memory);
    if (memory->failed) return;
    store_columns(grid, graph, scratch);
    for (int n = 0; n < graph->count; n++)
        if (graph->nodes[n].home == HOME_LATTICE) store_node(grid, graph, n);
}

static void share_out_rows(mg_grid *grid, pool *memory) {
    const int ny = grid->shape.ny;
    size_t *work_below = TAKE(memory, ny + 1, size_t);
    for (int j = 0; j < ny && !memory->failed; j++) {
        work_below[j + 1] = work_below[j];
        FOR_SPANS(run, &grid->water.spans, j) {
            work_below[j + 1] += (size_t)2 * (run->end - run->begin);
        }
    }
    grid->queue = (pipeline){.rows = ny, .work_below = work_below};
}

void grid_create_bare(mg_grid *grid, const column_graph *graph, kernel_choice kernel,
                      pool *memory) {
    *grid = (mg_grid){.shape = layout_make(graph->nx, graph->ny, graph->vertical.nz, kernel.bits),
                      .kernel = kernel,
                      .kernels = PICK_KERNELS(grid_kernels, kernel),
                      .ranks = graph->ranks};
    grid->water = node_set_of_water(graph, &grid->shape, memory);
    share_out_rows(grid, memory);
}

void grid_create(mg_grid *grid, const column_graph *graph, kernel_choice kernel, pool *memory) {
    pool scratch = {0};
    grid_create_bare(grid, graph, kernel, memory);
    grid->u = grid_function_allocate(&grid->shape, graph->vertical.nz, memory);
    grid->rhs = grid_function_allocate(&grid->shape, graph->vertical.nz, memory);
    store_profiles(grid, &graph->vertical, memory);
    store_stencil(grid, graph, memory, &scratch);
    border_create(&grid->border, graph, memory);
    if (!pool_close(&scratch, memory) || !graph->ranks) return;
    grid->window = partition_window(graph->shares);
    grid->halo = route_plan(graph->ranks, graph->shares->owned, graph->shares->window, 1, false,
                            (size_t)graph->vertical.nz * kernel.bits / 8, memory);
}

void grid_exchange(mg_grid *grid, const grid_function *array) {
    pipeline *queue = &grid->queue;
    const placed_function place = {array, grid->window};
    pipeline_run(queue);
    const double start = pipeline_clock(queue);
    route_move_function(&grid->halo, place, place, (rectangle){0}, &grid->shape, queue->threads);
    pipeline_charge(queue, OPERATION_EXCHANGE, start);
}

void grid_need_halo(mg_grid *grid, int rings) {
    if (!grid->ranks || grid->valid_halo_width >= rings) return;
    grid_exchange(grid, &grid->u);
    grid->valid_halo_width = HALO;
}

static void clear_row(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const mg_grid *grid = self->subject;
    const size_t bytes = layout_row_bytes(&grid->shape, grid->shape.nz);
    memset(((const grid_function *)self->table)->origin + j * bytes, 0, bytes);
}

void grid_queue_clear(mg_grid *grid, const grid_function *array) {
    pipeline_add(
        &grid->queue,
        (stage){.run = clear_row, .traffic = 1 << WRITES_U, .subject = grid, .table = array});
}

void grid_queue_clear_if_zero(mg_grid *grid) {
    if (grid->state.zero) grid_queue_clear(grid, &grid->u);
    grid->state.zero = false;
}

void grid_queue_scatter(mg_grid *grid, const link_table *links, const double *values) {
    if (!links->groups.count) return;
    pipeline_add(&grid->queue, (stage){.run = grid->kernels->scatter,
                                       .kind = OPERATION_COAST_SUMS,
                                       .subject = grid,
                                       .table = links,
                                       .detail = values});
}

void grid_queue_gather(mg_grid *grid, const link_table *links) {
    if (!links->groups.count) return;
    pipeline_add(&grid->queue, (stage){.run = grid->kernels->gather,
                                       .kind = OPERATION_COAST_SUMS,
                                       .subject = grid,
                                       .table = links,
                                       .read_only = true});
}

void grid_queue_weigh(mg_grid *grid, const span_table *runs, const grid_function *weight) {
    if (!runs->count) return;
    pipeline_add(&grid->queue, (stage){.run = grid->kernels->weigh,
                                       .kind = OPERATION_COAST_SUMS,
                                       .subject = grid,
                                       .table = runs,
                                       .detail = weight,
                                       .read_only = true});
}

bool grid_find_pending(mg_grid *grid) {
    border_unknowns *border = &grid->border;
    bool any = false;
    for (size_t n = 0; n < border_size(border); n++) {
        border->pending[n] = border->u[n] - border->in_rhs[n];
        any |= border->pending[n] != 0;
    }
    return any;
}

void grid_queue_border_to_rhs(mg_grid *grid) {
    border_unknowns *border = &grid->border;
    if (!grid_find_pending(grid)) return;
    grid_queue_scatter(grid, &border->links, border->pending);
    memcpy(border->in_rhs, border->u, sizeof(double) * border_size(border));
    grid->state = (grid_state){.zero = grid->state.zero};
}
