#include "mg/level.h"

#include <string.h>

static const plane *plane_towards(const level *grid_level, int step_i, int step_j) {
    if (step_j == 0) return step_i == 1 ? &grid_level->east : NULL;
    if (step_j != 1) return NULL;
    if (step_i == 0) return &grid_level->north;
    return step_i == 1 ? &grid_level->north_east : &grid_level->north_west;
}

static bool has_diagonal_ties(const graph *net) {
    for (int n = 0; n < net->count; n++) {
        const graph_node *node = &net->nodes[n];
        FOR_ENTRIES(entry, &net->stiffness, n) {
            const graph_node *other = &net->nodes[net->stiffness.column[entry]];
            if (node->home == HOME_GRID && other->home == HOME_GRID && other->i != node->i &&
                other->j != node->j)
                return true;
        }
    }
    return false;
}

static void store_node(level *grid_level, const graph *net, int index) {
    const layout *shape = &grid_level->shape;
    const int i = net->nodes[index].i, j = net->nodes[index].j;
    FOR_ENTRIES(entry, &net->stiffness, index) {
        const graph_node *other = &net->nodes[net->stiffness.column[entry]];
        const double *values = sparse_values(&net->stiffness, entry);
        if (other->home != HOME_GRID) continue;
        const plane *ties = plane_towards(grid_level, other->i - i, other->j - j);
        if (ties) plane_set(ties, shape, i, j, -1, values);
    }
}

static void store_column(level *grid_level, const graph *net, int index, int i, int j) {
    const layout *shape = &grid_level->shape;
    plane_set(&grid_level->diagonal, shape, i, j, 1, sparse_find(&net->stiffness, index, index));
    plane_set(&grid_level->g, shape, i, j, 1, node_values(&net->g, index));
    if (net->c.values) plane_set(&grid_level->c, shape, i, j, 1, node_values(&net->c, index));
}

/* A lane without a node has no neighbours and no right-hand side, so any column equation gives it
 * u = 0. It borrows the nearest node's, which lets a block on a coast share its pivots. */
static void store_columns(level *grid_level, const graph *net, pool *scratch) {
    int *node_at = TAKE(scratch, int, (size_t)net->nx * net->ny);
    for (int n = 0; node_at && n < net->count; n++)
        if (net->grid_index[n] >= 0) node_at[net->grid_index[n]] = n + 1;
    for (int j = 0; node_at && j < net->ny; j++) {
        const int *row = node_at + (size_t)j * net->nx;
        FOR_SPANS(run, &grid_level->water.spans, j) {
            int nearest = 2 * run->begin;
            while (!row[nearest]) nearest++;
            for (int i = 2 * run->begin; i < 2 * run->end; i++) {
                if (i < net->nx && row[i]) nearest = i;
                store_column(grid_level, net, row[nearest] - 1, i, j);
            }
        }
    }
}

static void store_profiles(level *grid_level, const vertical_profiles *vertical, pool *memory) {
    const double *const profiles[] = {vertical->lower, vertical->upper, vertical->sink};
    const int nz = vertical->nz;
    grid_level->profiles = TAKE(memory, double, COUNT_OF(profiles) * nz);
    for (size_t n = 0; n < COUNT_OF(profiles) * nz && !memory->failed; n++)
        set_real(grid_level->profiles, grid_level->shape.bits, (ptrdiff_t)n,
                 profiles[n / nz][n % nz]);
}

static void store_stencil(level *grid_level, const graph *net, pool *memory, pool *scratch) {
    const layout *shape = &grid_level->shape;
    const int depth = net->stiffness.depth;
    double diagonal_ties = has_diagonal_ties(net);
    team_combine(net->ranks, &diagonal_ties, 1, REDUCE_MAX, memory);
    grid_level->nine_points = diagonal_ties > 0;
    grid_level->east = plane_allocate(shape, depth, memory);
    grid_level->north = plane_allocate(shape, depth, memory);
    grid_level->diagonal = plane_allocate(shape, depth, memory);
    if (grid_level->nine_points) {
        grid_level->north_east = plane_allocate(shape, depth, memory);
        grid_level->north_west = plane_allocate(shape, depth, memory);
    }
    grid_level->g = plane_allocate(shape, net->g.depth, memory);
    if (net->c.values) grid_level->c = plane_allocate(shape, net->c.depth, memory);
    if (memory->failed) return;
    store_columns(grid_level, net, scratch);
    for (int n = 0; n < net->count; n++)
        if (net->nodes[n].home == HOME_GRID) store_node(grid_level, net, n);
}

static void share_out_rows(level *grid_level, pool *memory) {
    const int ny = grid_level->shape.ny;
    size_t *work_below = TAKE(memory, size_t, ny + 1);
    for (int j = 0; j < ny && !memory->failed; j++) {
        work_below[j + 1] = work_below[j];
        FOR_SPANS(run, &grid_level->water.spans, j) {
            work_below[j + 1] += (size_t)2 * (run->end - run->begin);
        }
    }
    grid_level->queue = (pipeline){.rows = ny, .work_below = work_below};
}

void level_create_bare(level *grid_level, const graph *net, kernel_choice kernel, pool *memory) {
    *grid_level = (level){.shape = layout_make(net->nx, net->ny, net->vertical.nz, kernel.bits),
                          .kernel = kernel,
                          .kernels = PICK_KERNELS(level_kernels, kernel),
                          .ranks = net->ranks};
    grid_level->water = node_set_of_water(net, &grid_level->shape, memory);
    share_out_rows(grid_level, memory);
}

void level_create(level *grid_level, const graph *net, kernel_choice kernel, pool *memory) {
    pool scratch = {0};
    level_create_bare(grid_level, net, kernel, memory);
    grid_level->u = plane_allocate(&grid_level->shape, net->vertical.nz, memory);
    grid_level->rhs = plane_allocate(&grid_level->shape, net->vertical.nz, memory);
    store_profiles(grid_level, &net->vertical, memory);
    store_stencil(grid_level, net, memory, &scratch);
    extras_create(&grid_level->extras, net, memory);
    if (!pool_close(&scratch, memory) || !net->ranks) return;
    grid_level->window = partition_window(net->shares);
    grid_level->halo = route_plan(net->ranks, net->shares->owned, net->shares->window, 1, false,
                                  (size_t)net->vertical.nz * kernel.bits / 8, memory);
}

void level_exchange(level *grid_level, const plane *array) {
    pipeline *queue = &grid_level->queue;
    const placed_plane place = {array, grid_level->window};
    pipeline_run(queue);
    const double start = pipeline_clock(queue);
    route_move_plane(&grid_level->halo, place, place, (rectangle){0}, &grid_level->shape,
                     queue->threads);
    pipeline_charge(queue, OPERATION_EXCHANGE, start);
}

void level_need_halo(level *grid_level, int rings) {
    if (!grid_level->ranks || grid_level->sound_rings >= rings) return;
    level_exchange(grid_level, &grid_level->u);
    grid_level->sound_rings = HALO;
}

static void clear_row(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const level *grid_level = self->subject;
    const size_t bytes = layout_row_bytes(&grid_level->shape, grid_level->shape.nz);
    memset(((const plane *)self->table)->origin + j * bytes, 0, bytes);
}

void level_queue_clear(level *grid_level, const plane *array) {
    pipeline_add(
        &grid_level->queue,
        (stage){.run = clear_row, .traffic = 1 << WRITES_U, .subject = grid_level, .table = array});
}

void level_queue_clear_if_zero(level *grid_level) {
    if (grid_level->state.zero) level_queue_clear(grid_level, &grid_level->u);
    grid_level->state.zero = false;
}

void level_queue_scatter(level *grid_level, const link_table *links, const double *values) {
    if (!links->groups.count) return;
    pipeline_add(&grid_level->queue, (stage){.run = grid_level->kernels->scatter,
                                             .kind = OPERATION_COAST_SUMS,
                                             .subject = grid_level,
                                             .table = links,
                                             .detail = values});
}

void level_queue_gather(level *grid_level, const link_table *links) {
    if (!links->groups.count) return;
    pipeline_add(&grid_level->queue, (stage){.run = grid_level->kernels->gather,
                                             .kind = OPERATION_COAST_SUMS,
                                             .subject = grid_level,
                                             .table = links,
                                             .read_only = true});
}

void level_queue_weigh(level *grid_level, const span_table *runs, const plane *weight) {
    if (!runs->count) return;
    pipeline_add(&grid_level->queue, (stage){.run = grid_level->kernels->weigh,
                                             .kind = OPERATION_COAST_SUMS,
                                             .subject = grid_level,
                                             .table = runs,
                                             .detail = weight,
                                             .read_only = true});
}

bool level_find_unfolded(level *grid_level) {
    extra_columns *extras = &grid_level->extras;
    bool any = false;
    for (size_t n = 0; n < extras_size(extras); n++) {
        extras->unfolded[n] = extras->u[n] - extras->folded[n];
        any |= extras->unfolded[n] != 0;
    }
    return any;
}

void level_queue_fold(level *grid_level) {
    extra_columns *extras = &grid_level->extras;
    if (!level_find_unfolded(grid_level)) return;
    level_queue_scatter(grid_level, &extras->links, extras->unfolded);
    memcpy(extras->folded, extras->u, sizeof(double) * extras_size(extras));
    grid_level->state = (level_state){.zero = grid_level->state.zero};
}
