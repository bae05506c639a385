#include "mg/parallel/agglomeration.h"

#include <string.h>

static void plan_routes(agglomeration *between, const partition *fine, const coarsening *lines,
                        const partition *coarse, pool *memory) {
    const int size = comm_size(fine->ranks), own = comm_rank(fine->ranks);
    const layout *shape = &between->image.shape;
    const size_t column_bytes = (size_t)shape->nz * shape->bits / 8;
    pool scratch = {0};
    rectangle *owned = TAKE(&scratch, size, rectangle), *window = TAKE(&scratch, size, rectangle);
    if (owned && window) {
        for (int rank = 0; rank < size; rank++) {
            owned[rank] = rectangle_coarsen(fine->owned[rank], lines);
            window[rank] = rectangle_coarsen(fine->window[rank], lines);
        }
        between->image_window = window[own];
        between->coarse_window = coarse->window[own];
        between->down =
            route_plan(fine->ranks, owned, coarse->window, 1, false, column_bytes, memory);
        between->up =
            route_plan(fine->ranks, coarse->owned, window, 1, false, column_bytes, memory);
        between->kept_down = rectangle_overlap(owned[own], coarse->window[own]);
        between->kept_up = rectangle_overlap(coarse->owned[own], window[own]);
    }
    pool_close(&scratch, memory);
}

agglomeration *agglomeration_create(const mg_grid *like, const partition *fine,
                                    const coarsening *lines, const partition *coarse,
                                    pool *memory) {
    agglomeration *between = TAKE(memory, 1, agglomeration);
    if (!between) return NULL;
    const rectangle window = rectangle_coarsen(partition_window(fine), lines);
    between->gathered = coarse->gathered;
    between->image = (mg_grid){
        .shape = layout_make(window.east - window.west, window.north - window.south, like->shape.nz,
                             like->shape.bits),
        .kernel = like->kernel,
        .kernels = like->kernels,
        .queue = {.workers = like->queue.workers, .threads = like->queue.threads},
        .ranks = like->ranks,
        .window = window,
        .summed = rectangle_within(rectangle_coarsen(partition_owned(fine), lines), window)};
    plan_routes(between, fine, lines, coarse, memory);
    return memory->failed ? NULL : between;
}

/* Unless the ranks regroup, the image is a part of the coarse window, and nothing need be copied.
 * Otherwise one array of its own serves as rhs and as u in turn. */
static void find_arrays(agglomeration *between, pool *memory) {
    mg_grid *image = &between->image;
    const mg_grid *coarse = between->coarse;
    const rectangle part = between->image_window;
    const size_t covered = rectangle_size(rectangle_overlap(part, between->coarse_window));
    between->shares_arrays = coarse && covered && covered == rectangle_size(part);
    if (!between->shares_arrays) {
        image->u = image->rhs = grid_function_allocate(&image->shape, image->shape.nz, memory);
        return;
    }
    const rectangle inside = rectangle_within(part, between->coarse_window);
    const ptrdiff_t offset = grid_function_line(&coarse->u, inside.south, 0) + inside.west / 2;
    image->shape.width = coarse->shape.width;
    image->u = coarse->u;
    image->rhs = coarse->rhs;
    image->u.origin += offset * (image->shape.bits / 8);
    image->rhs.origin += offset * (image->shape.bits / 8);
}

void agglomeration_join(agglomeration *between, mg_grid *coarse, pool *memory) {
    border_unknowns *border = &between->image.border;
    *border = (border_unknowns){
        .count = coarse->border.count, .nz = coarse->border.nz, .nodes = coarse->border.nodes};
    border->u = TAKE(memory, border_size(border), double);
    border->rhs = TAKE(memory, border_size(border), double);
    const bool is_here = !between->gathered || comm_rank(between->image.ranks) == 0;
    between->coarse = is_here ? coarse : NULL;
    if (!memory->failed) find_arrays(between, memory);
}

void agglomeration_move(const agglomeration *between, const grid_function *from,
                        const grid_function *to) {
    layout shape = between->image.shape;
    shape.nz = from->depth;
    route_move_function(&between->down, (placed_function){from, between->image_window},
                        (placed_function){to, between->coarse_window}, between->kept_down, &shape,
                        between->image.queue.threads);
}

void agglomeration_restrict(agglomeration *between) {
    mg_grid *image = &between->image, *coarse = between->coarse;
    pipeline_run(&image->queue);
    const double start = pipeline_clock(&image->queue);
    route_move_function(&between->down, (placed_function){&image->rhs, between->image_window},
                        (placed_function){coarse ? &coarse->rhs : NULL, between->coarse_window},
                        between->shares_arrays ? (rectangle){0} : between->kept_down, &image->shape,
                        image->queue.threads);
    if (coarse)
        memcpy(coarse->border.rhs, image->border.rhs, sizeof(double) * border_size(&image->border));
    pipeline_charge(&image->queue, OPERATION_EXCHANGE, start);
}

void agglomeration_prolong(agglomeration *between) {
    mg_grid *image = &between->image, *coarse = between->coarse;
    const size_t border_values = border_size(&image->border);
    if (coarse) {
        pipeline_run(&coarse->queue);
        memcpy(image->border.u, coarse->border.u, sizeof(double) * border_values);
    }
    const double start = pipeline_clock(&image->queue);
    route_move_function(&between->up,
                        (placed_function){coarse ? &coarse->u : NULL, between->coarse_window},
                        (placed_function){&image->u, between->image_window},
                        between->shares_arrays ? (rectangle){0} : between->kept_up, &image->shape,
                        image->queue.threads);
    if (between->gathered) comm_broadcast(image->ranks, image->border.u, border_values);
    pipeline_charge(&image->queue, OPERATION_EXCHANGE, start);
}
