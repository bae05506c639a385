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
    int unknown;    /* the shore's column; -1 if there is none to relax on this grid */
    bool is_damped; /* otherwise the rule is the plain one */
    double *tail;   /* [nz] */
    column_equation damping;
    column_equation low_pass; /* 1 + T / local_mode */
} shore_relaxation;

typedef struct {
    int basins; /* the later ones, which are smaller, have no shore to relax */
    double local_mode;
    shore_relaxation *rules;
    double
        *tail_sums; /* [basins][4][nz] the dampings' arrays, so that one reduction takes them all */
    column_equation neighbour; /* scratch */
    span_table runs;           /* of the lattice, by basin; the later basins count as one more */
    double *mean, *residual;   /* [basins + 1][nz] */
} basin_means;

typedef struct {
    const grid_operator *op;
    int basins;
} run_search;

/* Each run goes out to whole blocks where no other is in the way, since u is 0 in empty lanes. */
static int find_runs(const void *context, int j, span *found) {
    const run_search *search = context;
    const grid_operator *op = search->op;
    const rectangle summed = op->grid->summed;
    if (j < summed.south || j >= summed.north) return 0;
    const int *basin = op->basin_of + (size_t)(op->window.south + j) * op->nx + op->window.west;
    span_row row = {.found = found};
    for (int i = summed.west, end = i; i < summed.east; i = end) {
        while (end < summed.east && basin[end] == basin[i]) end++;
        if (basin[i] >= 0)
            span_row_add(&row, (span){i, end, MIN(basin[i], search->basins)}, 4 * BLOCK);
    }
    const int last =
        summed.east == op->grid->shape.nx ? round_up(summed.east, 2 * BLOCK) : summed.east;
    for (int n = 0; n < row.count && found; n++) {
        const int begin = found[n].begin - found[n].begin % (2 * BLOCK),
                  end = round_up(found[n].end, 2 * BLOCK);
        if ((n ? found[n - 1].end : summed.west) <= begin) found[n].begin = begin;
        if ((n + 1 < row.count ? found[n + 1].begin : last) >= end) found[n].end = end;
    }
    return row.count;
}

static bool is_relaxed_shore(const border_node *node) {
    return node->kind == NODE_SHORE && !node->is_solved;
}

static void prepare(mg_grid *grid, const grid_operator *op, const smoother_plug *smoother,
                    pool *memory) {
    const border_unknowns *border = &grid->border;
    const size_t nz = (size_t)border->nz;
    int basins = 0;
    for (int n = 0; n < border->count; n++)
        if (is_relaxed_shore(&border->nodes[n])) basins = MAX(basins, border->nodes[n].basin + 1);
    const basin_means made = {.basins = basins,
                              .local_mode = smoother->reaches_far ? VERY_LOCAL_MODE : LOCAL_MODE,
                              .rules = TAKE(memory, basins, shore_relaxation),
                              .tail_sums = TAKE(memory, 4 * nz * basins, double),
                              .neighbour = column_allocate(nz, memory),
                              .mean = TAKE(memory, (basins + 1) * nz, double),
                              .residual = TAKE(memory, (basins + 1) * nz, double)};
    const column_equation low_passes = column_allocate(basins * nz, memory);
    double *tails = TAKE(memory, basins * nz, double);
    basin_means *means = grid->constraint_data = TAKE(memory, 1, basin_means);
    if (memory->failed) return;
    *means = made;
    for (int basin = 0; basin < basins; basin++) {
        double *sums = means->tail_sums + 4 * nz * basin;
        means->rules[basin] = (shore_relaxation){-1,
                                                 false,
                                                 tails + basin * nz,
                                                 {sums, sums + nz, sums + 2 * nz, sums + 3 * nz},
                                                 column_at(&low_passes, basin, border->nz)};
    }
    for (int n = 0; n < border->count; n++)
        if (is_relaxed_shore(&border->nodes[n])) means->rules[border->nodes[n].basin].unknown = n;
    if (basins)
        means->runs = spans_by_rows(grid->shape.ny, border->nz, op->threads, find_runs,
                                    &(run_search){op, basins}, memory);
}

/* Adds one level of a neighbour's tail to sum->inverse_pivot, and tail times its T to the rest. */
static void add_to_tail(const column_equation *sum, const column_equation *own, int k,
                        double coupling, double diagonal, double share) {
    const double tail = MAX(coupling, 0) / diagonal * share;
    sum->inverse_pivot[k] += tail;
    sum->diagonal[k] += tail * own->diagonal[k] / diagonal;
    sum->lower[k] += tail * own->lower[k] / diagonal;
    sum->upper[k] += tail * own->upper[k] / diagonal;
}

static void sum_tails_on_lattice(const mg_grid *grid, const basin_means *means, int j) {
    const link_table *links = &grid->border.links;
    const int bits = grid->shape.bits;
    FOR_SPANS(group, &links->groups, j) {
        const border_node *shore = &grid->border.nodes[group->target];
        for (int link = group->begin; link < group->end && is_relaxed_shore(shore); link++) {
            const int i = links->i[link];
            if (!rectangle_holds(links->summed, i, j)) continue;
            grid_column(grid, i, j, &means->neighbour);
            for (int k = 0; k < grid->shape.nz; k++)
                add_to_tail(&means->rules[shore->basin].damping, &means->neighbour, k,
                            links->weight[(size_t)link * links->depth + k % links->depth],
                            grid_function_value(&grid->diagonal, bits, i, j, k),
                            grid_function_value(&grid->share, bits, i, j, k));
        }
    }
}

static void sum_tail_on_border(const mg_grid *grid, const basin_means *means,
                               const shore_relaxation *rule) {
    const border_unknowns *border = &grid->border;
    FOR_ENTRIES(entry, &border->couplings, rule->unknown) {
        const int other = border->couplings.column[entry];
        column_set_terms(&means->neighbour, &grid->vertical, &border->g, &border->c, other);
        for (int k = 0; k < border->nz; k++)
            add_to_tail(&rule->damping, &means->neighbour, k,
                        sparse_values(&border->couplings, entry)[k % border->couplings.depth],
                        node_value(&border->diagonal, other, k),
                        node_value(&border->share, other, k));
    }
}

static void factor_rule(const border_unknowns *border, double local_mode, shore_relaxation *rule) {
    const column_equation *damping = &rule->damping;
    rule->is_damped = false;
    for (int k = 0; k < border->nz; k++) {
        const double share = node_value(&border->share, rule->unknown, k),
                     tail = damping->inverse_pivot[k];
        const double to_mean = tail > 0 ? share / tail : 0;
        const double to_low_pass = to_mean / share / local_mode;
        rule->low_pass.diagonal[k] = 1 + to_low_pass * damping->diagonal[k];
        rule->low_pass.lower[k] = to_low_pass * damping->lower[k];
        rule->low_pass.upper[k] = to_low_pass * damping->upper[k];
        rule->tail[k] = TAIL_WEIGHT * MAX(tail - HARMLESS_TAIL * share, 0);
        damping->diagonal[k] = share + to_mean * damping->diagonal[k] + rule->tail[k];
        damping->lower[k] *= to_mean;
        damping->upper[k] *= to_mean;
        rule->is_damped |= rule->tail[k] > 0;
    }
    column_factor(damping, border->nz);
    column_factor(&rule->low_pass, border->nz);
}

static void factor(mg_grid *grid) {
    const basin_means *means = grid->constraint_data;
    const size_t values = (size_t)4 * grid->shape.nz * means->basins;
    memset(means->tail_sums, 0, sizeof(double) * values);
    for (int j = 0; j < grid->shape.ny && means->basins; j++) sum_tails_on_lattice(grid, means, j);
    comm_sum(grid->ranks, means->tail_sums, values);
    for (shore_relaxation *rule = means->rules; rule < means->rules + means->basins; rule++) {
        if (rule->unknown < 0) continue;
        sum_tail_on_border(grid, means, rule);
        factor_rule(&grid->border, means->local_mode, rule);
    }
}

static void queue_sums(mg_grid *grid) {
    const basin_means *means = grid->constraint_data;
    grid_queue_weigh(grid, &means->runs, &grid->share);
}

static void collect_sums(mg_grid *grid) {
    const basin_means *means = grid->constraint_data;
    const size_t values = (size_t)grid->shape.nz * (means->basins + 1);
    memset(means->mean, 0, sizeof(double) * values);
    spans_add_up(&means->runs, means->mean);
    comm_sum_later(grid->ranks, means->mean, (size_t)grid->shape.nz * means->basins);
}

static void add_border_to_means(const mg_grid *grid) {
    const basin_means *means = grid->constraint_data;
    const border_unknowns *border = &grid->border;
    const size_t nz = (size_t)border->nz;
    for (int unknown = 0; unknown < border->count; unknown++)
        if (border->nodes[unknown].basin < means->basins)
            column_add(means->mean + border->nodes[unknown].basin * nz,
                       node_values(&border->share, unknown), border->share.depth,
                       border->u + unknown * nz, border->nz);
}

/* With tail t, share s and the neighbours' vertical term T over their diagonal, the shore's effect
 * on the mean is s + t (1 + T)^-1. Its inverse is (1 - t (s (1 + T) + t)^-1) / s. */
static void move_shore(const node_field *share, const shore_relaxation *rule, double *error,
                       double *left, double *u, int nz) {
    for (int k = 0; k < nz; k++) u[k] += error[k] / node_value(share, rule->unknown, k);
    if (!rule->is_damped) return;
    column_solve(&rule->damping, error, nz);
    for (int k = 0; k < nz; k++) {
        left[k] += rule->tail[k] * error[k];
        u[k] -= rule->tail[k] * error[k] / node_value(share, rule->unknown, k);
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
        move_shore(&border->share, rule, error, left, border->u + rule->unknown * nz, border->nz);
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

const constraint_plug mean_constraint = {true,         prepare, factor,           queue_sums,
                                         collect_sums, relax,   restrict_residual};
