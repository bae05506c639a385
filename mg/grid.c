#include "mg/grid.h"

#include <string.h>

/* Passing over this many blocks of land costs less than starting a new span. */
enum { LONGEST_LAND_GAP = 1 };

void grid_cover(mg_grid *grid, const int *labels, size_t stride, pool *memory) {
    const int ny = grid->shape.ny;
    grid->water.spans = cover_with_blocks(&grid->shape, labels, stride, LONGEST_LAND_GAP, memory);
    size_t *work_below = TAKE(memory, ny + 1, size_t);
    for (int j = 0; j < ny && !memory->failed; j++) {
        work_below[j + 1] = work_below[j];
        FOR_SPANS(run, &grid->water.spans, j)
        work_below[j + 1] += (size_t)2 * (run->end - run->begin);
    }
    grid->queue.rows = ny;
    grid->queue.threads = MAX(grid->queue.threads, 1);
    grid->queue.work_below = work_below;
}

void grid_column(const mg_grid *grid, int i, int j, const column_equation *column) {
    const vertical_profiles *vertical = &grid->vertical;
    double g_above = 0;
    for (int k = 0; k < vertical->nz; k++) {
        const double g = grid_function_value(&grid->g, grid->shape.bits, i, j, k);
        column->lower[k] = vertical->lower[k] * g_above;
        column->upper[k] = vertical->upper[k] * g;
        column->diagonal[k] =
            vertical->sink[k] * grid_function_value(&grid->c, grid->shape.bits, i, j, k);
        g_above = g;
    }
}

static void fill_empty_lanes(const mg_grid *grid, const grid_function *array) {
    for (int j = 0; j < grid->shape.ny && array->origin; j++) {
        FOR_SPANS(empty, &grid->empty_lanes, j) {
            const double value = grid_function_value(array, grid->shape.bits, empty->target, j, 0);
            for (int i = empty->begin; i < empty->end; i++)
                grid_function_set(array, &grid->shape, i, j, 1, &value);
        }
    }
}

void grid_factor(mg_grid *grid) {
    const grid_function *const equation[] = {&grid->diagonal, &grid->g, &grid->c};
    for (size_t n = 0; n < COUNT_OF(equation) && grid->empty_lanes.count; n++)
        fill_empty_lanes(grid, equation[n]);
    const vertical_profiles *vertical = &grid->vertical;
    const double *const profiles[] = {vertical->lower, vertical->upper, vertical->sink};
    const size_t nz = (size_t)vertical->nz;
    for (size_t n = 0; n < COUNT_OF(profiles) * nz; n++)
        set_real(grid->profiles, grid->shape.bits, (ptrdiff_t)n, profiles[n / nz][n % nz]);
    border_factor(&grid->border, vertical);
    for (size_t n = 0; n < COUNT_OF(grid->direct); n++)
        direct_factor(&grid->direct[n], &grid->border, grid->pins);
}

void grid_exchange(mg_grid *grid, const grid_function *array) {
    pipeline *queue = &grid->queue;
    const placed_function place = {array, grid->window};
    layout shape = grid->shape;
    shape.nz = array->depth;
    pipeline_run(queue);
    if (!grid->ranks || !array->origin) return;
    const double start = pipeline_clock(queue);
    route_move_function(&grid->halo, place, place, (rectangle){0}, &shape, queue->threads);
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
    /* A scatter of the last ones may still be queued. */
    if (!memcmp(border->u, border->in_rhs, sizeof(double) * border_size(border))) return false;
    for (size_t n = 0; n < border_size(border); n++)
        border->pending[n] = border->u[n] - border->in_rhs[n];
    return true;
}

void grid_queue_border_to_rhs(mg_grid *grid) {
    border_unknowns *border = &grid->border;
    if (!grid_find_pending(grid)) return;
    grid_queue_scatter(grid, &border->links, border->pending);
    memcpy(border->in_rhs, border->u, sizeof(double) * border_size(border));
    grid->state = (grid_state){.zero = grid->state.zero};
}
