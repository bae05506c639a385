#include "mg/parallel/agglomeration.h"

#include <string.h>

static void plan_routes(agglomeration *between, const partition *fine, coarsening halved,
                        const partition *coarse, pool *memory) {
    const int size = comm_size(fine->ranks), own = comm_rank(fine->ranks);
    const layout *shape = &between->image.shape;
    const size_t column_bytes = (size_t)shape->nz * shape->bits / 8;
    pool scratch = {0};
    rectangle *owned = TAKE(&scratch, size, rectangle), *window = TAKE(&scratch, size, rectangle);
    if (owned && window) {
        for (int rank = 0; rank < size; rank++) {
            owned[rank] = rectangle_coarsen(fine->owned[rank], halved);
            window[rank] = rectangle_coarsen(fine->window[rank], halved);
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

/* Unless the ranks regroup, the image is a part of the coarse window, and nothing need be copied.
 * Otherwise one array of its own serves as rhs and as u in turn. */
static void find_arrays(agglomeration *between, pool *memory) {
    mg_grid *image = &between->image;
    const mg_grid *coarse = between->coarse;
    const rectangle part = between->image_window;
    const size_t covered = rectangle_size(rectangle_overlap(part, between->coarse_window));
    if (!coarse || !covered || covered < rectangle_size(part)) {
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
    between->kept_down = between->kept_up = (rectangle){0};
}

agglomeration *agglomeration_create(const column_graph *fine, const coarse_graph *image,
                                    const column_graph *coarse, mg_grid *coarse_grid,
                                    kernel_choice kernel, pool *memory) {
    agglomeration *between = TAKE(memory, 1, agglomeration);
    if (!between) return NULL;
    between->coarse = coarse_grid;
    between->gathered = coarse->shares->gathered;
    grid_create_bare(&between->image, &image->coarse, kernel, memory);
    border_unknowns *border = &between->image.border;
    *border = (border_unknowns){.count = coarse->border_count, .nz = coarse->vertical.nz};
    border->nodes = TAKE(memory, border->count, graph_node);
    border->u = TAKE(memory, border_size(border), double);
    border->rhs = TAKE(memory, border_size(border), double);
    plan_routes(between, fine->shares, image->halved, coarse->shares, memory);
    if (!memory->failed) find_arrays(between, memory);
    for (int n = 0; n < coarse->count && !memory->failed; n++)
        if (coarse->border_index[n] >= 0) border->nodes[coarse->border_index[n]] = coarse->nodes[n];
    return memory->failed ? NULL : between;
}

void agglomeration_restrict(agglomeration *between) {
    mg_grid *image = &between->image, *coarse = between->coarse;
    pipeline_run(&image->queue);
    const double start = pipeline_clock(&image->queue);
    route_move_function(&between->down, (placed_function){&image->rhs, between->image_window},
                        (placed_function){coarse ? &coarse->rhs : NULL, between->coarse_window},
                        between->kept_down, &image->shape, image->queue.threads);
    if (coarse)
        memcpy(coarse->border.rhs, image->border.rhs, sizeof(double) * border_size(&image->border));
    pipeline_charge(&image->queue, OPERATION_EXCHANGE, start);
}

void agglomeration_prolong(agglomeration *between) {
    mg_grid *image = &between->image, *coarse = between->coarse;
    const size_t extra_values = border_size(&image->border);
    if (coarse) {
        pipeline_run(&coarse->queue);
        memcpy(image->border.u, coarse->border.u, sizeof(double) * extra_values);
    }
    const double start = pipeline_clock(&image->queue);
    route_move_function(&between->up,
                        (placed_function){coarse ? &coarse->u : NULL, between->coarse_window},
                        (placed_function){&image->u, between->image_window}, between->kept_up,
                        &image->shape, image->queue.threads);
    if (between->gathered) comm_broadcast(image->ranks, image->border.u, extra_values);
    pipeline_charge(&image->queue, OPERATION_EXCHANGE, start);
}
