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
    int unknown;  /* the shore's column; -1 if there is none to relax on this grid */
    double *tail; /* [nz], or NULL for the plain rule */
    column_equation damping;
    column_equation low_pass; /* 1 + T / local_mode */
} shore_relaxation;

typedef struct {
    int basins;
    int ruled_basins; /* the later ones, which are smaller, have no rule */
    shore_relaxation *rules;
    grid_function lattice_share; /* of the basin's area */
    node_field border_share;
    span_table runs;         /* of the lattice, by basin */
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

static void list_lattice_shares(basin_means *means, const mg_grid *grid, const column_graph *graph,
                                pool *memory) {
    pool scratch = {0};
    int *labels = TAKE(&scratch, (size_t)graph->nx * graph->ny, int);
    if (labels) {
        for (int n = 0; n < graph->nx * graph->ny; n++) labels[n] = -1;
        for (int n = 0; n < graph->count; n++) {
            const graph_node *node = &graph->nodes[n];
            if (node->home != HOME_LATTICE || !graph_counts(graph, n) ||
                means->rules[node->basin].unknown < 0)
                continue;
            labels[graph->lattice_index[n]] = node->basin;
            grid_function_set(&means->lattice_share, &grid->shape, node->i, node->j, 1,
                              node_values(&graph->share, n));
        }
        means->runs =
            spans_from_labels(labels, graph->nx, graph->ny, 4 * BLOCK, graph->vertical.nz, memory);
    }
    if (pool_close(&scratch, memory) && means->runs.row_start) widen_runs(&means->runs, graph->ny);
}

/* Sums the tail in sum->inverse_pivot, and the tail times the neighbours' T in the rest. */
static void sum_tail(const column_graph *graph, int shore, const column_equation *sum,
                     const column_equation *own) {
    const sparse *stiffness = &graph->stiffness;
    FOR_ENTRIES(entry, stiffness, shore) {
        const int node = stiffness->column[entry];
        if (node == shore || !graph_counts(graph, node)) continue;
        const double *diagonal = sparse_find(stiffness, node, node);
        graph_column(graph, node, own);
        for (int k = 0; k < graph->vertical.nz; k++) {
            const int at = k % stiffness->depth;
            const double coupling = -sparse_values(stiffness, entry)[at];
            const double tail =
                MAX(coupling, 0) / diagonal[at] * node_value(&graph->share, node, k);
            sum->inverse_pivot[k] += tail;
            sum->diagonal[k] += tail * own->diagonal[k] / diagonal[at];
            sum->lower[k] += tail * own->lower[k] / diagonal[at];
            sum->upper[k] += tail * own->upper[k] / diagonal[at];
        }
    }
}

static shore_relaxation make_rule(const column_graph *graph, int shore, double local_mode,
                                  pool *memory) {
    const int nz = graph->vertical.nz;
    pool scratch = {0};
    shore_relaxation rule = {graph->border_index[shore], TAKE(memory, nz, double),
                             column_allocate(nz, memory), column_allocate(nz, memory)};
    const column_equation own = column_allocate(nz, &scratch), *damping = &rule.damping;
    if (!scratch.failed && !memory->failed) sum_tail(graph, shore, damping, &own);
    pool_close(&scratch, memory);
    if (!comm_all_ok(graph->ranks, memory)) return rule;
    comm_sum_later(graph->ranks, damping->inverse_pivot, (size_t)nz);
    comm_sum_later(graph->ranks, damping->diagonal, (size_t)nz);
    comm_sum_later(graph->ranks, damping->lower, (size_t)nz);
    comm_sum(graph->ranks, damping->upper, (size_t)nz);
    bool damped = false;
    for (int k = 0; k < nz; k++) {
        const double share = node_value(&graph->share, shore, k), tail = damping->inverse_pivot[k];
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

static const node_field *shore_weights(const column_graph *graph) { return &graph->share; }

static void prepare(mg_grid *grid, const column_graph *graph, const smoother_plug *smoother,
                    pool *memory) {
    basin_means *means = grid->constraint_data = TAKE(memory, 1, basin_means);
    if (!means) return;
    const int depth = graph->share.depth;
    *means =
        (basin_means){.basins = graph->basins,
                      .rules = TAKE(memory, graph->basins, shore_relaxation),
                      .lattice_share = grid_function_allocate(&grid->shape, depth, memory),
                      .border_share = node_field_allocate(graph->border_count, depth, memory),
                      .mean = TAKE(memory, (size_t)graph->basins * graph->vertical.nz, double),
                      .residual = TAKE(memory, (size_t)graph->basins * graph->vertical.nz, double)};
    if (memory->failed) return;
    for (int basin = 0; basin < graph->basins; basin++) means->rules[basin].unknown = -1;
    for (int n = 0; n < graph->count; n++) {
        const int unknown = graph->border_index[n];
        if (unknown < 0) continue;
        memcpy(node_values(&means->border_share, unknown), node_values(&graph->share, n),
               sizeof(double) * (size_t)depth);
        if (graph->nodes[n].kind == NODE_SHORE && graph->nodes[n].home != HOME_DIRECT)
            means->rules[graph->nodes[n].basin] =
                make_rule(graph, n, smoother->reaches_far ? VERY_LOCAL_MODE : LOCAL_MODE, memory);
    }
    for (int basin = 0; basin < graph->basins; basin++)
        if (means->rules[basin].unknown >= 0) means->ruled_basins = basin + 1;
    list_lattice_shares(means, grid, graph, memory);
}

static void queue_sums(mg_grid *grid) {
    const basin_means *means = grid->constraint_data;
    grid_queue_weigh(grid, &means->runs, &means->lattice_share);
}

static void collect_sums(mg_grid *grid) {
    const basin_means *means = grid->constraint_data;
    const size_t values = (size_t)grid->shape.nz * means->basins;
    memset(means->mean, 0, sizeof(double) * values);
    spans_add_up(&means->runs, means->mean);
    comm_sum_later(grid->ranks, means->mean, (size_t)grid->shape.nz * means->ruled_basins);
}

static void add_border_to_means(const mg_grid *grid) {
    const basin_means *means = grid->constraint_data;
    const border_unknowns *border = &grid->border;
    const size_t nz = (size_t)border->nz;
    for (int unknown = 0; unknown < border->count; unknown++)
        column_add(means->mean + border->nodes[unknown].basin * nz,
                   node_values(&means->border_share, unknown), means->border_share.depth,
                   border->u + unknown * nz, border->nz);
}

/* With tail t, share s and the neighbours' vertical term T over their diagonal, the shore's effect
 * on the mean is s + t (1 + T)^-1. Its inverse is (1 - t (s (1 + T) + t)^-1) / s. */
static void move_shore(const basin_means *means, const shore_relaxation *rule, double *error,
                       double *left, double *u, int nz) {
    for (int k = 0; k < nz; k++)
        u[k] += error[k] / node_value(&means->border_share, rule->unknown, k);
    if (!rule->tail) return;
    column_solve(&rule->damping, error, nz);
    for (int k = 0; k < nz; k++) {
        left[k] += rule->tail[k] * error[k];
        u[k] -= rule->tail[k] * error[k] / node_value(&means->border_share, rule->unknown, k);
    }
}

static void relax(mg_grid *grid, shore_motion motion) {
    const basin_means *means = grid->constraint_data;
    const border_unknowns *border = &grid->border;
    const size_t nz = (size_t)border->nz;
    add_border_to_means(grid);
    for (int basin = 0; basin < means->basins; basin++) {
        const shore_relaxation *rule = &means->rules[basin];
        if (rule->unknown < 0) continue;
        double *error = means->mean + basin * nz, *left = means->residual + basin * nz;
        for (size_t k = 0; k < nz; k++) {
            error[k] = border->rhs[rule->unknown * nz + k] - error[k];
            left[k] = motion == SHORES_MOVE ? 0 : error[k];
        }
        if (motion == SHORES_MOVE_IF_LOCAL) column_solve(&rule->low_pass, left, border->nz);
        for (size_t k = 0; k < nz; k++) error[k] -= left[k];
        move_shore(means, rule, error, left, border->u + rule->unknown * nz, border->nz);
    }
}

static void restrict_residual(mg_grid *fine, mg_grid *coarse) {
    const basin_means *means = fine->constraint_data;
    const border_unknowns *border = &coarse->border;
    const size_t nz = (size_t)border->nz;
    for (int unknown = 0; unknown < border->count; unknown++)
        if (border->nodes[unknown].kind == NODE_SHORE)
            memcpy(border->rhs + unknown * nz, means->residual + border->nodes[unknown].basin * nz,
                   sizeof(double) * nz);
}

const constraint_plug mean_constraint = {shore_weights, prepare, queue_sums,
                                         collect_sums,  relax,   restrict_residual};
