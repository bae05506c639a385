#include "mg/node_set.h"

/* Passing over this many blocks of land costs less than starting a new span. */
enum { LONGEST_LAND_GAP = 1 };

/* `chosen` may be NULL for all. */
static span_table cover_with_blocks(const column_graph *graph, const layout *shape,
                                    const int *chosen, int longest_gap, pool *memory) {
    const int blocks = shape->width / BLOCK;
    pool scratch = {0};
    span_table table = {0};
    int *labels = TAKE(&scratch, (size_t)blocks * graph->ny, int);
    if (labels) {
        for (int n = 0; n < blocks * graph->ny; n++) labels[n] = -1;
        for (int n = 0; n < graph->count; n++)
            if (graph->nodes[n].home == HOME_LATTICE && (!chosen || chosen[n]))
                labels[graph->nodes[n].j * blocks + graph->nodes[n].i / 2 / BLOCK] = 0;
        table = spans_from_labels(labels, blocks, graph->ny, longest_gap, 0, memory);
    }
    if (!pool_close(&scratch, memory)) return table;
    for (int s = 0; s < table.count; s++) {
        table.spans[s].begin *= BLOCK;
        table.spans[s].end *= BLOCK;
    }
    return table;
}

node_set node_set_of_water(const column_graph *graph, const layout *shape, pool *memory) {
    return (node_set){.spans = cover_with_blocks(graph, shape, NULL, LONGEST_LAND_GAP, memory)};
}

/* One more than the steps from land, up to `width` steps; 0 further out. */
static void measure_distances(const column_graph *graph, int width, int *distance) {
    for (int n = 0; n < graph->count; n++) distance[n] = graph->nodes[n].kind != NODE_WATER;
    bool grew = true;
    for (int step = 1; step <= width && grew; step++) {
        grew = false;
        for (int n = 0; n < graph->count; n++) {
            FOR_ENTRIES(entry, &graph->stiffness, n) {
                if (distance[n] || distance[graph->stiffness.column[entry]] != step) continue;
                distance[n] = step + 1;
                grew = true;
            }
        }
    }
}

node_set node_set_of_strip(const column_graph *graph, const layout *shape, int width,
                           double inner_weight, pool *memory) {
    pool scratch = {0};
    node_set strip = {.member = grid_function_allocate(shape, 1, memory)};
    int *distance = TAKE(&scratch, graph->count, int);
    if (distance) {
        const double one = 1;
        measure_distances(graph, width, distance);
        strip.spans = cover_with_blocks(graph, shape, distance, 0, memory);
        for (int n = 0; n < graph->count; n++)
            if (graph->nodes[n].home == HOME_LATTICE && distance[n])
                grid_function_set(&strip.member, shape, graph->nodes[n].i, graph->nodes[n].j, 1,
                                  distance[n] > 2 ? &inner_weight : &one);
    }
    pool_close(&scratch, memory);
    return strip;
}
