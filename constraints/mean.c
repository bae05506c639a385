#include "constraints/mean.h"

#include <string.h>

/* The tail is the water that one sweep moves with the shore. Up to this multiple of the shore's own
 * share it is harmless, as along a straight wall; the excess counts this many times. */
static const double HARMLESS_TAIL = 0.501;
static const double TAIL_WEIGHT = 1.5;

/* A vertical mode is local once T, the vertical term over the horizontal diagonal, reaches this.
 * A sweep that reaches far carries the shore's overshoot along, so it needs the higher bar. */
static const double LOCAL_MODE = 0.02, VERY_LOCAL_MODE = 1;

typedef struct {
    int extra;    /* the shore's column; -1 if there is none to relax on this level */
    double *tail; /* [nz], or NULL for the plain rule */
    column_equation damping;
    column_equation low_pass; /* 1 + T / local_mode */
} shore_rule;

typedef struct {
    int basins;
    int ruled_basins; /* the later ones, which are smaller, have no rule */
    shore_rule *rules;
    plane grid_share; /* of the basin's area */
    node_field extra_share;
    span_table runs;         /* of the grid, by basin */
    double *mean, *residual; /* [basins][nz] */
} basin_means;

/* Out to whole blocks where no other basin is in the way: the shares there are zero. */
static void widen_runs(span_table *runs, int ny) {
    for (int j = 0; j < ny; j++)
        for (int s = runs->row_start[j]; s < runs->row_start[j + 1]; s++) {
            span *run = &runs->spans[s];
            const int begin = run->begin - run->begin % (2 * BLOCK),
                      end = round_up(run->end, 2 * BLOCK);
            if (s == runs->row_start[j] || run[-1].end <= begin) run->begin = begin;
            if (s + 1 == runs->row_start[j + 1] || run[1].begin >= end) run->end = end;
        }
}

static void list_grid_shares(basin_means *means, const level *grid_level, const graph *net,
                             pool *memory) {
    pool scratch = {0};
    int *labels = TAKE(&scratch, int, (size_t)net->nx * net->ny);
    if (labels) {
        for (int n = 0; n < net->nx * net->ny; n++) labels[n] = -1;
        for (int n = 0; n < net->count; n++) {
            const graph_node *node = &net->nodes[n];
            if (node->home != HOME_GRID || !graph_counts(net, n) ||
                means->rules[node->basin].extra < 0)
                continue;
            labels[net->grid_index[n]] = node->basin;
            plane_set(&means->grid_share, &grid_level->shape, node->i, node->j, 1,
                      node_values(&net->share, n));
        }
        means->runs =
            spans_from_labels(labels, net->nx, net->ny, 4 * BLOCK, net->vertical.nz, memory);
    }
    if (pool_close(&scratch, memory) && means->runs.row_start) widen_runs(&means->runs, net->ny);
}

/* Sums the tail in sum->inverse_pivot, and the tail times the neighbours' T in the rest. */
static void sum_tail(const graph *net, int shore, const column_equation *sum,
                     const column_equation *own) {
    const sparse *stiffness = &net->stiffness;
    FOR_ENTRIES(entry, stiffness, shore) {
        const int node = stiffness->column[entry];
        if (node == shore || !graph_counts(net, node)) continue;
        const double *diagonal = sparse_find(stiffness, node, node);
        graph_column(net, node, own);
        for (int k = 0; k < net->vertical.nz; k++) {
            const int at = k % stiffness->depth;
            const double tie = -sparse_values(stiffness, entry)[at];
            const double tail = MAX(tie, 0) / diagonal[at] * node_value(&net->share, node, k);
            sum->inverse_pivot[k] += tail;
            sum->diagonal[k] += tail * own->diagonal[k] / diagonal[at];
            sum->lower[k] += tail * own->lower[k] / diagonal[at];
            sum->upper[k] += tail * own->upper[k] / diagonal[at];
        }
    }
}

static shore_rule make_rule(const graph *net, int shore, double local_mode, pool *memory) {
    const int nz = net->vertical.nz;
    pool scratch = {0};
    shore_rule rule = {net->extra_index[shore], TAKE(memory, double, nz),
                       column_allocate(nz, memory), column_allocate(nz, memory)};
    const column_equation own = column_allocate(nz, &scratch), *damping = &rule.damping;
    if (!scratch.failed && !memory->failed) sum_tail(net, shore, damping, &own);
    pool_close(&scratch, memory);
    if (!team_is_sound(net->ranks, memory)) return rule;
    team_sum_later(net->ranks, damping->inverse_pivot, (size_t)nz);
    team_sum_later(net->ranks, damping->diagonal, (size_t)nz);
    team_sum_later(net->ranks, damping->lower, (size_t)nz);
    team_sum(net->ranks, damping->upper, (size_t)nz);
    bool damped = false;
    for (int k = 0; k < nz; k++) {
        const double share = node_value(&net->share, shore, k), tail = damping->inverse_pivot[k];
        const double to_mean = tail > 0 ? share / tail : 0;
        const double to_low_pass = to_mean / share / local_mode;
        rule.low_pass.diagonal[k] = 1 + to_low_pass * damping->diagonal[k];
        rule.low_pass.lower[k] = to_low_pass * damping->lower[k];
        rule.low_pass.upper[k] = to_low_pass * damping->upper[k];
        rule.tail[k] = TAIL_WEIGHT * MAX(tail - HARMLESS_TAIL * share, 0);
        damping->diagonal[k] = share + to_mean * damping->diagonal[k] + rule.tail[k];
        damping->lower[k] *= to_mean;
        damping->upper[k] *= to_mean;
        damped |= rule.tail[k] > 0;
    }
    column_factor(damping, nz);
    column_factor(&rule.low_pass, nz);
    if (!damped) rule.tail = NULL;
    return rule;
}

static void prepare(level *grid_level, const graph *net, pool *memory) {
    basin_means *means = grid_level->constraint_data = TAKE(memory, basin_means, 1);
    if (!means) return;
    const int depth = net->share.depth;
    *means =
        (basin_means){.basins = net->basins,
                      .rules = TAKE(memory, shore_rule, net->basins),
                      .grid_share = plane_allocate(&grid_level->shape, depth, memory),
                      .extra_share = node_field_allocate(net->extras, depth, memory),
                      .mean = TAKE(memory, double, (size_t)net->basins * net->vertical.nz),
                      .residual = TAKE(memory, double, (size_t)net->basins * net->vertical.nz)};
    if (memory->failed) return;
    for (int basin = 0; basin < net->basins; basin++) means->rules[basin].extra = -1;
    for (int n = 0; n < net->count; n++) {
        const int extra = net->extra_index[n];
        if (extra < 0) continue;
        memcpy(node_values(&means->extra_share, extra), node_values(&net->share, n),
               sizeof(double) * (size_t)depth);
        if (net->nodes[n].kind == NODE_SHORE && net->nodes[n].home != HOME_DIRECT)
            means->rules[net->nodes[n].basin] = make_rule(
                net, n, grid_level->sweeps_reach_far ? VERY_LOCAL_MODE : LOCAL_MODE, memory);
    }
    for (int basin = 0; basin < net->basins; basin++)
        if (means->rules[basin].extra >= 0) means->ruled_basins = basin + 1;
    list_grid_shares(means, grid_level, net, memory);
}

static void observe(level *grid_level) {
    const basin_means *means = grid_level->constraint_data;
    level_queue_weigh(grid_level, &means->runs, &means->grid_share);
}

static void collect(level *grid_level) {
    const basin_means *means = grid_level->constraint_data;
    const size_t values = (size_t)grid_level->shape.nz * means->basins;
    memset(means->mean, 0, sizeof(double) * values);
    spans_add_up(&means->runs, means->mean);
    team_sum_later(grid_level->ranks, means->mean,
                   (size_t)grid_level->shape.nz * means->ruled_basins);
}

static void add_extras_to_means(const level *grid_level) {
    const basin_means *means = grid_level->constraint_data;
    const extra_columns *extras = &grid_level->extras;
    const size_t nz = (size_t)extras->nz;
    for (int extra = 0; extra < extras->count; extra++)
        column_add(means->mean + extras->nodes[extra].basin * nz,
                   node_values(&means->extra_share, extra), means->extra_share.depth,
                   extras->u + extra * nz, extras->nz);
}

/* With tail t, share s and the neighbours' vertical term T over their diagonal, the shore's effect
 * on the mean is s + t (1 + T)^-1. Its inverse is (1 - t (s (1 + T) + t)^-1) / s. */
static void move_shore(const basin_means *means, const shore_rule *rule, double *error,
                       double *left, double *u, int nz) {
    for (int k = 0; k < nz; k++) u[k] += error[k] / node_value(&means->extra_share, rule->extra, k);
    if (!rule->tail) return;
    column_solve(&rule->damping, error, nz);
    for (int k = 0; k < nz; k++) {
        left[k] += rule->tail[k] * error[k];
        u[k] -= rule->tail[k] * error[k] / node_value(&means->extra_share, rule->extra, k);
    }
}

static void relax(level *grid_level, shore_motion motion) {
    const basin_means *means = grid_level->constraint_data;
    const extra_columns *extras = &grid_level->extras;
    const size_t nz = (size_t)extras->nz;
    add_extras_to_means(grid_level);
    for (int basin = 0; basin < means->basins; basin++) {
        const shore_rule *rule = &means->rules[basin];
        if (rule->extra < 0) continue;
        double *error = means->mean + basin * nz, *left = means->residual + basin * nz;
        for (size_t k = 0; k < nz; k++) {
            error[k] = extras->rhs[rule->extra * nz + k] - error[k];
            left[k] = motion == SHORES_MOVE ? 0 : error[k];
        }
        if (motion == SHORES_MOVE_IF_LOCAL) column_solve(&rule->low_pass, left, extras->nz);
        for (size_t k = 0; k < nz; k++) error[k] -= left[k];
        move_shore(means, rule, error, left, extras->u + rule->extra * nz, extras->nz);
    }
}

static void restrict_residual(level *fine, level *coarse) {
    const basin_means *means = fine->constraint_data;
    const extra_columns *extras = &coarse->extras;
    const size_t nz = (size_t)extras->nz;
    for (int extra = 0; extra < extras->count; extra++)
        if (extras->nodes[extra].kind == NODE_SHORE)
            memcpy(extras->rhs + extra * nz, means->residual + extras->nodes[extra].basin * nz,
                   sizeof(double) * nz);
}

const constraint_plug mean_constraint = {prepare, observe, collect, relax, restrict_residual};
