#include "mg/node_set.h"

/* Passing over this many blocks of land costs less than starting a new span. */
enum { LONGEST_LAND_GAP = 1 };

/* `chosen` may be NULL for all. */
static span_table cover_with_blocks(const graph *net, const layout *shape, const int *chosen,
                                    int longest_gap, pool *memory) {
    const int blocks = shape->width / BLOCK;
    pool scratch = {0};
    span_table table = {0};
    int *labels = TAKE(&scratch, int, (size_t)blocks * net->ny);
    if (labels) {
        for (int n = 0; n < blocks * net->ny; n++) labels[n] = -1;
        for (int n = 0; n < net->count; n++)
            if (net->nodes[n].home == HOME_GRID && (!chosen || chosen[n]))
                labels[net->nodes[n].j * blocks + net->nodes[n].i / 2 / BLOCK] = 0;
        table = spans_from_labels(labels, blocks, net->ny, longest_gap, 0, memory);
    }
    if (!pool_close(&scratch, memory)) return table;
    for (int s = 0; s < table.count; s++) {
        table.spans[s].begin *= BLOCK;
        table.spans[s].end *= BLOCK;
    }
    return table;
}

node_set node_set_of_water(const graph *net, const layout *shape, pool *memory) {
    return (node_set){.spans = cover_with_blocks(net, shape, NULL, LONGEST_LAND_GAP, memory)};
}

/* One more than the steps from land, up to `width` steps; 0 further out. */
static void measure_distances(const graph *net, int width, int *distance) {
    for (int n = 0; n < net->count; n++) distance[n] = net->nodes[n].kind != NODE_WATER;
    bool grew = true;
    for (int step = 1; step <= width && grew; step++) {
        grew = false;
        for (int n = 0; n < net->count; n++) {
            FOR_ENTRIES(entry, &net->stiffness, n) {
                if (distance[n] || distance[net->stiffness.column[entry]] != step) continue;
                distance[n] = step + 1;
                grew = true;
            }
        }
    }
}

node_set node_set_of_strip(const graph *net, const layout *shape, int width, double inner_weight,
                           pool *memory) {
    pool scratch = {0};
    node_set strip = {.member = plane_allocate(shape, 1, memory)};
    int *distance = TAKE(&scratch, int, net->count);
    if (distance) {
        const double one = 1;
        measure_distances(net, width, distance);
        strip.spans = cover_with_blocks(net, shape, distance, 0, memory);
        for (int n = 0; n < net->count; n++)
            if (net->nodes[n].home == HOME_GRID && distance[n])
                plane_set(&strip.member, shape, net->nodes[n].i, net->nodes[n].j, 1,
                          distance[n] > 2 ? &inner_weight : &one);
    }
    pool_close(&scratch, memory);
    return strip;
}
