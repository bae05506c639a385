#include "mg/relay.h"

#include <string.h>

static void plan_routes(relay *between, const partition *fine, coarsening halved,
                        const partition *coarse, pool *memory) {
    const int size = team_size(fine->ranks), own = team_rank(fine->ranks);
    const layout *shape = &between->image.shape;
    const size_t column_bytes = (size_t)shape->nz * shape->bits / 8;
    pool scratch = {0};
    rectangle *owned = TAKE(&scratch, rectangle, size), *window = TAKE(&scratch, rectangle, size);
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
static void find_arrays(relay *between, pool *memory) {
    level *image = &between->image;
    const level *coarse = between->coarse;
    const rectangle part = between->image_window;
    const size_t covered = rectangle_size(rectangle_overlap(part, between->coarse_window));
    if (!coarse || !covered || covered < rectangle_size(part)) {
        image->u = image->rhs = plane_allocate(&image->shape, image->shape.nz, memory);
        return;
    }
    const rectangle inside = rectangle_within(part, between->coarse_window);
    const ptrdiff_t offset = plane_line(&coarse->u, inside.south, 0) + inside.west / 2;
    image->shape.width = coarse->shape.width;
    image->u = coarse->u;
    image->rhs = coarse->rhs;
    image->u.origin += offset * (image->shape.bits / 8);
    image->rhs.origin += offset * (image->shape.bits / 8);
    between->kept_down = between->kept_up = (rectangle){0};
}

relay *relay_create(const graph *fine, const coarse_graph *image, const graph *coarse,
                    level *coarse_level, kernel_choice kernel, pool *memory) {
    relay *between = TAKE(memory, relay, 1);
    if (!between) return NULL;
    between->coarse = coarse_level;
    between->gathered = coarse->shares->gathered;
    level_create_bare(&between->image, &image->coarse, kernel, memory);
    extra_columns *extras = &between->image.extras;
    *extras = (extra_columns){.count = coarse->extras, .nz = coarse->vertical.nz};
    extras->nodes = TAKE(memory, graph_node, extras->count);
    extras->u = TAKE(memory, double, extras_size(extras));
    extras->rhs = TAKE(memory, double, extras_size(extras));
    plan_routes(between, fine->shares, image->halved, coarse->shares, memory);
    if (!memory->failed) find_arrays(between, memory);
    for (int n = 0; n < coarse->count && !memory->failed; n++)
        if (coarse->extra_index[n] >= 0) extras->nodes[coarse->extra_index[n]] = coarse->nodes[n];
    return memory->failed ? NULL : between;
}

void relay_down(relay *between) {
    level *image = &between->image, *coarse = between->coarse;
    pipeline_run(&image->queue);
    const double start = pipeline_clock(&image->queue);
    route_move_plane(&between->down, (placed_plane){&image->rhs, between->image_window},
                     (placed_plane){coarse ? &coarse->rhs : NULL, between->coarse_window},
                     between->kept_down, &image->shape, image->queue.threads);
    if (coarse)
        memcpy(coarse->extras.rhs, image->extras.rhs, sizeof(double) * extras_size(&image->extras));
    pipeline_charge(&image->queue, OPERATION_EXCHANGE, start);
}

void relay_up(relay *between) {
    level *image = &between->image, *coarse = between->coarse;
    const size_t extra_values = extras_size(&image->extras);
    if (coarse) {
        pipeline_run(&coarse->queue);
        memcpy(image->extras.u, coarse->extras.u, sizeof(double) * extra_values);
    }
    const double start = pipeline_clock(&image->queue);
    route_move_plane(&between->up,
                     (placed_plane){coarse ? &coarse->u : NULL, between->coarse_window},
                     (placed_plane){&image->u, between->image_window}, between->kept_up,
                     &image->shape, image->queue.threads);
    if (between->gathered) team_broadcast(image->ranks, image->extras.u, extra_values);
    pipeline_charge(&image->queue, OPERATION_EXCHANGE, start);
}
