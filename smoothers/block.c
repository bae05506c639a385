#include "smoothers/block.h"

#include "smoothers/tiling.h"
#include "smoothers/zebra.h"

/* Bounds on the order of an influence matrix, whose square a block stores and applies. */
enum { USUAL_GUESSES = 128, MOST_GUESSES = 2048 };

typedef struct {
    tiling layers;
    double *scratch; /* [threads][2][room] */
} block_state;

static void prepare(mg_grid *grid, const grid_operator *op, const smoother_settings *settings,
                    pool *memory) {
    block_state *state = grid->smoother_data = TAKE(memory, 1, block_state);
    if (!state) return;
    pool scratch = {0};
    const grid_function like_u = grid_function_strides(&grid->shape, grid->shape.nz);
    const column_graph graph = graph_of_operator(op, &scratch);
    if (!scratch.failed)
        state->layers =
            tiling_create(&graph, &like_u, settings->block_side,
                          settings->side_is_given ? MOST_GUESSES : USUAL_GUESSES, memory);
    pool_close(&scratch, memory);
    state->scratch = TAKE(memory, 2 * state->layers.room * settings->threads, double);
}

static int block_rows(const mg_grid *grid) {
    return ((const block_state *)grid->smoother_data)->layers.rows;
}

static size_t scratch_bytes(const layout *shape) { return zebra_smoother.scratch_bytes(shape); }

static void read_columns(const mg_grid *at, const grid_function *array, const ptrdiff_t *places,
                         int count, double *values) {
    for (int n = 0; n < count; n++)
        for (int k = 0; k < at->shape.nz; k++)
            *values++ = get_real(array->origin, at->shape.bits, places[n] + k * array->level_step);
}

/* Solves for the change, so that the march's rounding is a share of that and not of u. */
static void relax_block(const mg_grid *at, const tile_block *block, double *residual, double *u) {
    const march *equations = block->equations;
    read_columns(at, &at->rhs, block->places, equations->size, residual);
    read_columns(at, &at->u, block->places, equations->couplings.columns, u);
    march_subtract_product(equations, u, residual);
    march_solve(equations, residual, u);
    for (int n = 0; n < equations->size; n++)
        for (int k = 0; k < at->shape.nz; k++) {
            const ptrdiff_t place = block->places[n] + k * at->u.level_step;
            set_real(at->u.origin, at->shape.bits, place,
                     get_real(at->u.origin, at->shape.bits, place) + at->overrelaxation * *u++);
        }
}

static void relax_phase(const mg_grid *at, int phase, bool forward) {
    const block_state *state = at->smoother_data;
    const int threads = at->queue.threads, count = state->layers.count[phase];
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (int band = 0; band < threads; band++) {
        double *scratch = state->scratch + 2 * state->layers.room * band;
        for (int n = band * count / threads; n < (band + 1) * count / threads; n++) {
            const tile *whole = &state->layers.tiles[phase][n];
            for (const tile_block *block = forward ? whole->first : whole->last; block;
                 block = forward ? block->next : block->previous)
                relax_block(at, block, scratch, scratch + state->layers.room);
        }
    }
}

/* Blocks span many rows, so they run between passes of the pipeline. A strip goes by columns. */
static void sweep(mg_grid *grid, const node_set *where, sweep_order order) {
    if (where != &grid->water) {
        zebra_smoother.sweep(grid, where, order);
        return;
    }
    pipeline *queue = &grid->queue;
    grid_queue_clear_if_zero(grid);
    pipeline_run(queue);
    const double start = pipeline_clock(queue);
    const bool forward = order == ORDER_FORWARD;
    for (int phase = 0; phase < TILE_PHASES; phase++)
        relax_phase(grid, forward ? phase : TILE_PHASES - 1 - phase, forward);
    pipeline_charge(queue, OPERATION_RELAX, start);
    grid->state = (grid_state){0};
}

const smoother_plug block_smoother = {.sweep = sweep,
                                      .prepare = prepare,
                                      .scratch_bytes = scratch_bytes,
                                      .block_rows = block_rows,
                                      .reaches_far = true};
