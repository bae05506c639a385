#include "smoothers/own.h"

#include "icmg_plugs.h"
#include "smoothers/zebra.h"

typedef struct {
    icmg_sweep sweep; /* first, so that the caller's pointer leads to the rest */
    const mg_grid *grid;
    const icmg_plugs *plugs;
    bool *is_unknown; /* [ny][nx] */
} own_sweep;

static void prepare(mg_grid *grid, const grid_operator *op, const smoother_settings *settings,
                    pool *memory) {
    own_sweep *own = grid->smoother_data = TAKE(memory, 1, own_sweep);
    bool *is_unknown = TAKE(memory, dirichlet_node(op), bool);
    if (memory->failed) return;
    const layout *shape = &grid->shape;
    *own = (own_sweep){{(size_t)shape->nx, (size_t)shape->ny, (size_t)shape->nz, 0},
                       grid,
                       settings->context,
                       is_unknown};
    for (int node = 0; node < dirichlet_node(op); node++)
        is_unknown[node] = op->basin_of[node] >= 0;
}

static size_t scratch_bytes(const layout *shape) { return zebra_smoother.scratch_bytes(shape); }

/* It runs between passes of the pipeline. A strip goes by columns. */
static void sweep(mg_grid *grid, const node_set *where, sweep_order order) {
    if (where != &grid->water) {
        zebra_smoother.sweep(grid, where, order);
        return;
    }
    own_sweep *own = grid->smoother_data;
    grid_queue_clear_if_zero(grid);
    pipeline_run(&grid->queue);
    const double start = pipeline_clock(&grid->queue);
    own->sweep.backward = order == ORDER_BACKWARD;
    trap_hold *hold = traps_lend();
    if (grid->water.spans.count) own->plugs->smooth(own->plugs->context, &own->sweep);
    traps_take_back(hold);
    pipeline_charge(&grid->queue, OPERATION_RELAX, start);
    grid->state = (grid_state){0};
}

const smoother_plug own_smoother = {
    .sweep = sweep, .prepare = prepare, .scratch_bytes = scratch_bytes};

/* ---- What the caller's function may ask ---- */

/* NULL unless (i, j) is an unknown. An index that has stepped below 0 is too large. */
static const mg_grid *grid_holding(const icmg_sweep *sweep, size_t i, size_t j) {
    const own_sweep *own = (const own_sweep *)sweep;
    const bool inside = sweep && i < sweep->nx && j < sweep->ny;
    return inside && own->is_unknown[j * sweep->nx + i] ? own->grid : NULL;
}

static double value_at(const mg_grid *grid, const grid_function *array, size_t i, size_t j,
                       size_t k) {
    return grid_function_value(array, grid->shape.bits, (int)i, (int)j, (int)k);
}

double icmg_sweep_get_coupling(const icmg_sweep *sweep, size_t i, size_t j, size_t k, int step_i,
                               int step_j) {
    const mg_grid *grid = grid_holding(sweep, i, j);
    const bool is_neighbour =
        step_i >= -1 && step_i <= 1 && step_j >= -1 && step_j <= 1 && (step_i || step_j);
    if (!grid || !is_neighbour || k >= sweep->nz || !grid_holding(sweep, i + step_i, j + step_j))
        return 0;
    /* The node that comes first holds the conductance. */
    const grid_function *ahead = grid_conductances(grid, step_i, step_j);
    if (ahead) return -value_at(grid, ahead, i, j, k);
    return -value_at(grid, grid_conductances(grid, -step_i, -step_j), i + step_i, j + step_j, k);
}

static double horizontal_product(const icmg_sweep *sweep, const mg_grid *grid, size_t i, size_t j,
                                 size_t k) {
    double sum = 0;
    for (int step_j = -1; step_j <= 1; step_j++)
        for (int step_i = -1; step_i <= 1; step_i++) {
            const double entry = icmg_sweep_get_coupling(sweep, i, j, k, step_i, step_j);
            if (entry != 0) sum += entry * value_at(grid, &grid->u, i + step_i, j + step_j, k);
        }
    return sum;
}

int icmg_sweep_get_column(const icmg_sweep *sweep, size_t i, size_t j, double *lower,
                          double *diagonal, double *upper, double *residual) {
    HOLD_TRAPS(1);
    const mg_grid *grid = grid_holding(sweep, i, j);
    for (size_t k = 0; grid && k < sweep->nz; k++) {
        double profile[3];
        for (size_t n = 0; n < 3; n++)
            profile[n] = get_real(grid->profiles, grid->shape.bits, (ptrdiff_t)(n * sweep->nz + k));
        const size_t above = k ? k - 1 : k, below = MIN(k + 1, sweep->nz - 1);
        const double to_above = profile[0] * value_at(grid, &grid->g, i, j, above);
        const double to_below = profile[1] * value_at(grid, &grid->g, i, j, k);
        const double own = value_at(grid, &grid->diagonal, i, j, k) +
                           profile[2] * value_at(grid, &grid->c, i, j, k);
        if (lower) lower[k] = -to_above;
        if (upper) upper[k] = -to_below;
        if (diagonal) diagonal[k] = own + to_above + to_below;
        if (!residual) continue;
        const double u = value_at(grid, &grid->u, i, j, k);
        residual[k] = value_at(grid, &grid->rhs, i, j, k) - own * u -
                      horizontal_product(sweep, grid, i, j, k) +
                      to_above * (value_at(grid, &grid->u, i, j, above) - u) +
                      to_below * (value_at(grid, &grid->u, i, j, below) - u);
    }
    return grid != NULL;
}

void icmg_sweep_add(const icmg_sweep *sweep, size_t i, size_t j, const double *change) {
    HOLD_TRAPS(1);
    const mg_grid *grid = grid_holding(sweep, i, j);
    for (size_t k = 0; grid && change && k < sweep->nz; k++)
        set_real(grid->u.origin, grid->shape.bits,
                 grid_function_index(&grid->u, (int)i, (int)j, (int)k),
                 value_at(grid, &grid->u, i, j, k) + change[k]);
}
