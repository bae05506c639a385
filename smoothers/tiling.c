#include "smoothers/tiling.h"

/* The rows of a tile are cut until all but a few of a sample of tiles keep their digits. */
enum { SAMPLED_TILES = 24, TOLERATED_SHARE = 4, MOST_ROWS = 64 };
/* A block is compared with this many of the last ones that were new. */
enum { REMEMBERED = 32 };

typedef struct {
    const column_graph *graph;
    const grid_function *u;
    tiling *result;
    pool *memory;
    int *node_at;    /* [ny][nx], one more than the node */
    int *number;     /* for march_describe */
    int *basin_size; /* scratch within holds_floating_basin */
    int *nodes, size, total;
    const march *remembered[REMEMBERED];
    int distinct;
} tiler;

/* Lists the lattice's nodes in the rectangle, and then those round it. */
static void list_nodes(tiler *work, rectangle area) {
    const column_graph *graph = work->graph;
    work->total = 0;
    for (int ring = 0; ring < 2; ring++) {
        work->size = work->total;
        for (int j = MAX(area.south - ring, 0); j < MIN(area.north + ring, graph->ny); j++)
            for (int i = MAX(area.west - ring, 0); i < MIN(area.east + ring, graph->nx); i++) {
                const bool outside = !rectangle_holds(area, i, j);
                const int node = work->node_at[j * graph->nx + i] - 1;
                if (node >= 0 && outside == ring) work->nodes[work->total++] = node;
            }
    }
}

/* Such a block would be singular. */
static bool holds_floating_basin(const tiler *work) {
    const column_graph *graph = work->graph;
    bool holds = false;
    for (int n = 0; n < work->size; n++) {
        const int basin = graph->nodes[work->nodes[n]].basin;
        holds |= --work->basin_size[basin] == 0 && graph->floating[basin];
    }
    for (int n = 0; n < work->size; n++) work->basin_size[graph->nodes[work->nodes[n]].basin]++;
    return holds;
}

static march describe(const tiler *work, pool *memory) {
    return march_describe(work->graph, work->nodes, work->size, work->total, work->number, memory);
}

/* The equations of the listed nodes, factored if `wanted`; NULL if they cannot be marched. */
static const march *find_equations(tiler *work, bool wanted, bool *keeps_digits) {
    pool scratch = {0};
    const march trial = describe(work, &scratch);
    const march *found = NULL;
    for (int n = 0; n < MIN(work->distinct, REMEMBERED) && !found && !scratch.failed; n++)
        if (march_is_same(&trial, work->remembered[n])) found = work->remembered[n];
    *keeps_digits = found || (!scratch.failed && march_growth(&trial, &scratch) <= MOST_GROWTH);
    if (!pool_close(&scratch, work->memory) || found || !wanted || !*keeps_digits) return found;
    march *kept = TAKE(work->memory, 1, march);
    if (kept) *kept = describe(work, work->memory);
    if (work->memory->failed || !march_factor(kept, work->memory)) return NULL;
    work->result->room = MAX(work->result->room, march_room(kept));
    return work->remembered[work->distinct++ % REMEMBERED] = kept;
}

static void append_block(tiler *work, tile *owner, const march *equations) {
    tile_block *block = TAKE(work->memory, 1, tile_block);
    ptrdiff_t *places = TAKE(work->memory, work->total, ptrdiff_t);
    if (work->memory->failed) return;
    for (int n = 0; n < work->total; n++) {
        const graph_node *node = &work->graph->nodes[work->nodes[n]];
        places[n] = grid_function_line(work->u, node->j, node->i % 2) + node->i / 2;
    }
    *block = (tile_block){equations, places, NULL, owner->last};
    *(owner->last ? &owner->last->next : &owner->first) = block;
    owner->last = block;
}

/* A rectangle that cannot be marched is halved. */
static void fill_tile(tiler *work, tile *owner, rectangle area) {
    list_nodes(work, area);
    if (!work->size || work->memory->failed) return;
    const march *equations =
        holds_floating_basin(work) ? NULL : find_equations(work, true, &(bool){false});
    if (equations) {
        append_block(work, owner, equations);
        return;
    }
    rectangle first = area, second = area;
    if (area.north - area.south > 1)
        first.north = second.south = (area.south + area.north) / 2;
    else if (area.east - area.west > 1)
        first.east = second.west = (area.west + area.east) / 2;
    else
        return;
    fill_tile(work, owner, first);
    fill_tile(work, owner, second);
}

static bool most_tiles_keep_digits(tiler *work) {
    const column_graph *graph = work->graph;
    const int width = work->result->width, rows = work->result->rows;
    int sampled = 0, failed = 0;
    for (int n = 0; n < graph->count; n += graph->count / SAMPLED_TILES + 1) {
        if (!node_is_placed(&graph->nodes[n])) continue;
        const int west = graph->nodes[n].i / width * width;
        const int south = MAX(0, MIN(graph->nodes[n].j, graph->ny - 1 - rows));
        bool keeps_digits = false;
        list_nodes(work, (rectangle){west, west + width, south, south + rows});
        find_equations(work, false, &keeps_digits);
        sampled++;
        failed += !keeps_digits;
    }
    return TOLERATED_SHARE * failed <= sampled;
}

static void lay_tiles(tiler *work, int phase) {
    tiling *result = work->result;
    const int width = result->width, rows = result->rows, staggered = phase / TILE_COLOURS;
    const int west = phase % 2 * width - staggered * (width / 2);
    const int south = phase / 2 % 2 * rows - staggered * (rows / 2);
    const size_t most =
        (size_t)(work->graph->nx / (2 * width) + 2) * (work->graph->ny / (2 * rows) + 2);
    result->tiles[phase] = TAKE(work->memory, most, tile);
    for (int j = south; j < work->graph->ny; j += 2 * rows)
        for (int i = west; i < work->graph->nx && !work->memory->failed; i += 2 * width) {
            tile *next = &result->tiles[phase][result->count[phase]];
            fill_tile(work, next, (rectangle){i, i + width, j, j + rows});
            result->count[phase] += next->first != NULL;
        }
}

tiling tiling_create(const column_graph *graph, const grid_function *u, int longest_side,
                     int most_guesses, pool *memory) {
    tiling result = {.width = MIN(longest_side, MAX(most_guesses / graph->vertical.nz, 2)),
                     .rows = MIN(MIN(longest_side, MOST_ROWS), MAX(graph->ny, 1))};
    pool scratch = {.failed = memory->failed};
    tiler work = {.graph = graph,
                  .u = u,
                  .result = &result,
                  .memory = memory,
                  .node_at = TAKE(&scratch, (size_t)graph->nx * graph->ny, int),
                  .number = TAKE(&scratch, graph->count, int),
                  .basin_size = TAKE(&scratch, graph->basins, int),
                  .nodes = TAKE(&scratch, (size_t)(result.width + 2) * (result.rows + 2), int)};
    for (int n = 0; n < graph->count && !scratch.failed; n++) {
        work.number[n] = -1;
        if (node_is_placed(&graph->nodes[n]))
            work.node_at[graph->nodes[n].j * graph->nx + graph->nodes[n].i] = n + 1;
        if (graph->nodes[n].basin >= 0) work.basin_size[graph->nodes[n].basin]++;
    }
    while (!scratch.failed && result.rows > 1 && !most_tiles_keep_digits(&work))
        result.rows -= 1 + result.rows / 16;
    for (int phase = 0; phase < TILE_PHASES && !scratch.failed; phase++) lay_tiles(&work, phase);
    pool_close(&scratch, memory);
    return result;
}
