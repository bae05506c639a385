/* The weights of black-box multigrid, one column in each vector lane. They are the rules of
 * mg/setup/collapse.c for a node whose neighbours all lie on the lattice. */
#include "mg/setup/interpolation.h"
#include "mg/stencil.h"

/* The columns of one vector. With one weight for all levels, they have no vertical couplings. */
typedef struct {
    column_lines own;
    int depth;
    ptrdiff_t i;
    pack *inverse_pivot, *diagonal, *lacking, *weight[4]; /* [depth] */
} lane_columns;

static lane_columns lane_columns_of(const grid_operator *op, int j, int parity,
                                    const worker *scratch) {
    pack *room = scratch->lines;
    const ptrdiff_t n = op->depth;
    return (lane_columns){column_lines_of(op->grid, j, parity),
                          op->depth,
                          0,
                          room,
                          room + n,
                          room + 2 * n,
                          {room + 3 * n, room + 4 * n, room + 5 * n, room + 6 * n}};
}

ALWAYS_INLINE pack lower_of(const lane_columns *at, int k) {
    return k ? at->own.lower[k] * column_g(&at->own, k - 1, at->i) : (pack){0};
}

ALWAYS_INLINE pack upper_of(const lane_columns *at, int k) {
    return k + 1 < at->depth ? at->own.upper[k] * column_g(&at->own, k, at->i) : (pack){0};
}

/* As in mg/column.h. */
ALWAYS_INLINE void factor_columns(const lane_columns *at) {
    pack carried = {0};
    for (int k = 0; k < at->depth; k++) {
        const pack excess = at->diagonal[k] + lower_of(at, k) * carried;
        at->inverse_pivot[k] = invert_pivot(excess + upper_of(at, k));
        carried = excess * at->inverse_pivot[k];
    }
}

ALWAYS_INLINE void solve_columns(const lane_columns *at, pack *b) {
    b[0] *= at->inverse_pivot[0];
    for (int k = 1; k < at->depth; k++)
        b[k] = (b[k] + lower_of(at, k) * b[k - 1]) * at->inverse_pivot[k];
    for (int k = at->depth - 2; k >= 0; k--)
        b[k] += upper_of(at, k) * at->inverse_pivot[k] * b[k + 1];
}

/* weight = (sum(weight) + the vertical term)^-1 weight, into these lines. */
ALWAYS_INLINE void normalize_and_store(const lane_columns *at, int count, real *const lines[],
                                       ptrdiff_t step) {
    for (int k = 0; k < at->depth; k++) {
        at->diagonal[k] = at->weight[0][k];
        for (int n = 1; n < count; n++) at->diagonal[k] += at->weight[n][k];
    }
    factor_columns(at);
    for (int n = 0; n < count; n++) {
        solve_columns(at, at->weight[n]);
        for (int k = 0; k < at->depth; k++) store(lines[n] + k * step + at->i, at->weight[n][k]);
    }
}

/* One side of an edge: the conductance to its C-point, to the two neighbours beside that, and from
 * them to it. */
typedef struct {
    const real *direct, *beside[2], *between[2];
} edge_side;

static edge_side edge_side_of(const mg_grid *at, int j, int parity, bool along_x, int along) {
    const int step_i = along_x ? along : 0, step_j = along_x ? 0 : along;
    edge_side side = {.direct = conductance_line(at, j, parity, 0, step_i, step_j)};
    for (int n = 0; n < 2; n++) {
        const int across_i = along_x ? 0 : 2 * n - 1, across_j = along_x ? 2 * n - 1 : 0;
        side.beside[n] = conductance_line(at, j, parity, 0, step_i + across_i, step_j + across_j);
        side.between[n] = conductance_line(at, j + step_j, parity, step_i, across_i, across_j);
    }
    return side;
}

ALWAYS_INLINE pack collapse_side(const edge_side *side, ptrdiff_t at) {
    const pack direct = load(side->direct + at);
    pack sum = direct;
    for (int n = 0; n < 2; n++) {
        const pack beside = load(side->beside[n] + at), needed = (real)TRUSTED_COUPLING * beside;
        sum += where_set((direct >= needed) | (load(side->between[n] + at) >= needed), beside);
    }
    return positive_part(sum);
}

static void mark_irregular(const interpolation *weights, int j, int parity, ptrdiff_t first,
                           lane_integers weak) {
    const grid_operator *op = weights->splitting.op;
    for (int lane = 0; lane < LANES; lane++) {
        const int i = 2 * (int)(first + lane) + parity;
        const int node = (op->window.south + j) * op->nx + op->window.west + i;
        if (weak[lane] && i < op->grid->shape.nx && op->basin_of[node] >= 0)
            subset_add_from_thread(&weights->irregular, node);
    }
}

static void weigh_edge_line(const interpolation *weights, int j, int parity, bool along_x,
                            const worker *scratch) {
    const grid_operator *op = weights->splitting.op;
    const grid_function *corners = weights->between->weight;
    const edge_side sides[2] = {edge_side_of(op->grid, j, parity, along_x, -1),
                                edge_side_of(op->grid, j, parity, along_x, 1)};
    real *const lines[2] = {line_of(&corners[0], j, parity),
                            line_of(&corners[along_x ? 1 : 2], j, parity)};
    const ptrdiff_t step = corners->level_step;
    lane_columns at = lane_columns_of(op, j, parity, scratch);
    FOR_SPANS(run, &op->grid->water.spans, j) {
        for (at.i = run->begin; at.i < run->end; at.i += LANES) {
            for (int k = 0; k < at.depth; k++) {
                for (int n = 0; n < 2; n++)
                    at.weight[n][k] = collapse_side(&sides[n], k * step + at.i);
                at.diagonal[k] = load(at.own.diagonal + k * step + at.i);
                at.lacking[k] = at.diagonal[k] - at.weight[0][k] - at.weight[1][k];
            }
            factor_columns(&at);
            solve_columns(&at, at.lacking);
            lane_integers weak = {0};
            for (int k = 0; k < at.depth; k++)
                weak |= at.lacking[k] > (real)(1 - LEAST_LATTICE_SHARE);
            if (any_lane(weak)) mark_irregular(weights, j, parity, at.i, weak);
            normalize_and_store(&at, 2, lines, step);
        }
    }
}

static void weigh_c_points(const interpolation *weights, int j, int parity) {
    const grid_function *own = weights->between->weight;
    for (int k = 0; k < own->depth; k++) {
        real *line = line_of(own, j, parity) + k * own->level_step;
        FOR_SPANS(run, &weights->splitting.op->grid->water.spans, j) {
            FOR_LANES(i, run->begin, run->end) store(line + i, (pack){0} + 1);
        }
    }
}

static void weigh_edges(const stage *self, int j, worker *scratch) {
    const interpolation *weights = self->subject;
    for (int parity = 0; parity < 2; parity++) {
        const point_type type = type_by_place(&weights->between->lines, parity, j);
        if (type == C_POINT) weigh_c_points(weights, j, parity);
        if (is_collapsed(type))
            weigh_edge_line(weights, j, parity, type == X_EDGE_F_POINT, scratch);
    }
}

/* A corner draws on the centre directly, and through the two edges that meet there. */
static void weigh_centres(const stage *self, int j, worker *scratch) {
    const interpolation *weights = self->subject;
    const grid_operator *op = weights->splitting.op;
    const grid_function *corners = weights->between->weight;
    if (!row_is_dropped(&weights->between->lines, j)) return;
    const real *direct[4], *to_y_edge[4], *of_y_edge[4], *to_x_edge[4], *of_x_edge[4];
    real *lines[4];
    for (int corner = 0; corner < 4; corner++) {
        const int step_i = corner % 2 ? 1 : -1, step_j = corner / 2 ? 1 : -1;
        direct[corner] = conductance_line(op->grid, j, 1, 0, step_i, step_j);
        to_y_edge[corner] = conductance_line(op->grid, j, 1, 0, step_i, 0);
        to_x_edge[corner] = conductance_line(op->grid, j, 1, 0, 0, step_j);
        of_y_edge[corner] = line_beside(&corners[corner & 2], j, 1, step_i);
        of_x_edge[corner] = line_of(&corners[corner & 1], j + step_j, 1);
        lines[corner] = line_of(&corners[corner], j, 1);
    }
    lane_columns at = lane_columns_of(op, j, 1, scratch);
    FOR_SPANS(run, &op->grid->water.spans, j) {
        for (at.i = run->begin; at.i < run->end; at.i += LANES) {
            for (int k = 0; k < at.depth; k++) {
                const ptrdiff_t i = k * corners->level_step + at.i;
                for (int corner = 0; corner < 4; corner++)
                    at.weight[corner][k] =
                        positive_part(load(direct[corner] + i)) +
                        positive_part(load(to_y_edge[corner] + i)) * load(of_y_edge[corner] + i) +
                        positive_part(load(to_x_edge[corner] + i)) * load(of_x_edge[corner] + i);
            }
            normalize_and_store(&at, 4, lines, corners->level_step);
        }
    }
}

DEFINE_KERNELS(interpolation_kernels) = {weigh_edges, weigh_centres};
