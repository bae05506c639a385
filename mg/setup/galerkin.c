#include "mg/setup/galerkin.h"

#include "mg/setup/interpolation.h"

/* Zebra relaxation smooths well up to this ratio of the conductances in x and y. */
static const double MOST_ANISOTROPY = 2.2;

/* Halves the strong direction alone until the cells are near square. The lattice is given up once
 * most nodes have left it. */
coarsening galerkin_axes(const column_graph *graph, pool *scratch) {
    double placed_over_others = 0;
    for (int n = 0; n < graph->count - 1; n++)
        if (graph->nodes[n].home != HOME_DIRECT && graph_counts(graph, n))
            placed_over_others += node_is_placed(&graph->nodes[n]) ? 1 : -1;
    comm_combine(graph->ranks, &placed_over_others, 1, REDUCE_SUM, scratch);
    if (placed_over_others < 0) return (coarsening){false, false};
    if (graph->nx <= 1 || graph->ny <= 1) return (coarsening){graph->nx > 1, graph->ny > 1};
    const double x_excess = graph->most_aspect, y_excess = 1 / graph->least_aspect;
    if (MAX(x_excess, y_excess) <= MOST_ANISOTROPY) return (coarsening){true, true};
    return (coarsening){x_excess >= y_excess, x_excess < y_excess};
}

/* Lists the coarse nodes, and renumbers the columns of P to match. */
static void list_nodes(const column_graph *fine, const unsigned char *splitting,
                       coarse_graph *result, pool *memory, pool *scratch) {
    column_graph *coarse = &result->coarse;
    int *number = TAKE(scratch, fine->count, int);
    if (!number) return;
    coarse->count = 0;
    for (int n = 0; n < fine->count; n++)
        if (is_c_point(splitting[n])) number[n] = coarse->count++;
    coarse->nodes = TAKE(memory, coarse->count, graph_node);
    if (memory->failed) return;
    for (int n = 0; n < fine->count; n++) {
        if (!is_c_point(splitting[n])) continue;
        graph_node node = fine->nodes[n];
        const bool placed = splitting[n] == C_POINT && node_is_placed(&node);
        node.i = placed ? node.i >> result->halved.x : -1;
        node.j = placed ? node.j >> result->halved.y : -1;
        coarse->nodes[number[n]] = node;
    }
    sparse *weights = &result->interpolation;
    weights->columns = coarse->count;
    for (size_t entry = 0; entry < sparse_size(weights); entry++)
        weights->column[entry] = number[weights->column[entry]];
}

/* P' field. On interfaces, P is the mean of the two levels'. */
static node_field lump(const node_field *field, const sparse *weights, bool on_interfaces,
                       pool *memory) {
    if (!field->values) return *field;
    const int depth = MAX(field->depth, weights->depth);
    const node_field lumped = node_field_allocate(weights->columns, depth, memory);
    if (memory->failed) return lumped;
    if (weights->depth == 1) {
        sparse_add_transposed_product(weights, field->values, lumped.values, depth);
        return lumped;
    }
    for (int n = 0; n < weights->rows; n++) {
        FOR_ENTRIES(entry, weights, n) {
            const double *weight = sparse_values(weights, entry);
            for (int k = 0; k < depth; k++) {
                const int next = on_interfaces ? MIN(k + 1, depth - 1) : k;
                node_values(&lumped, weights->column[entry])[k] +=
                    (weight[k] + weight[next]) / 2 * node_value(field, n, k);
            }
        }
    }
    return lumped;
}

/* Weights that change with depth turn a horizontal difference into a vertical one. Its energy,
 * D' g D with D = P[k] - P[k+1], goes half to each level's K. */
static void add_shear_energy(const column_graph *fine, const sparse *weights, column_graph *coarse,
                             pool *scratch) {
    const int nz = weights->depth;
    sparse change = *weights, flux = *weights;
    change.value = TAKE(scratch, sparse_size(weights) * nz, double);
    flux.value = TAKE(scratch, sparse_size(weights) * nz, double);
    for (int n = 0; n < weights->rows && !scratch->failed; n++) {
        FOR_ENTRIES(entry, weights, n) {
            const double *weight = sparse_values(weights, entry);
            for (int k = 0; k + 1 < nz; k++) {
                sparse_values(&change, entry)[k] = weight[k] - weight[k + 1];
                sparse_values(&flux, entry)[k] =
                    (weight[k] - weight[k + 1]) * node_value(&fine->g, n, k);
            }
        }
    }
    const sparse transposed = sparse_transpose(&change, scratch);
    const sparse energy = sparse_multiply(&transposed, &flux, scratch);
    for (int n = 0; n < coarse->count && !scratch->failed; n++) {
        FOR_ENTRIES(entry, &energy, n) {
            double *sum = sparse_find(&coarse->stiffness, n, energy.column[entry]);
            for (int k = 0; k + 1 < nz; k++) {
                sum[k] += fine->vertical.upper[k] * sparse_values(&energy, entry)[k] / 2;
                sum[k + 1] += fine->vertical.lower[k + 1] * sparse_values(&energy, entry)[k] / 2;
            }
        }
    }
}

/* Sets each diagonal so that the row sums to zero, which rounding would otherwise spoil. */
static void balance_rows(sparse *stiffness) {
    for (int n = 0; n < stiffness->rows; n++) {
        double *diagonal = sparse_find(stiffness, n, n);
        for (int k = 0; diagonal && k < stiffness->depth; k++) {
            double sum = 0;
            FOR_ENTRIES(entry, stiffness, n) {
                if (stiffness->column[entry] != n) sum -= sparse_values(stiffness, entry)[k];
            }
            diagonal[k] = sum;
        }
    }
}

bool *galerkin_distant_points(const column_graph *fine, const coarse_graph *result, pool *scratch) {
    const column_graph *coarse = &result->coarse;
    bool *barred = TAKE(scratch, coarse->count, bool);
    for (int n = 0; barred && n < fine->count; n++) {
        if (fine->nodes[n].home != HOME_LATTICE) continue;
        FOR_ENTRIES(entry, &result->interpolation, n) {
            const int point = result->interpolation.column[entry];
            barred[point] |=
                coarse_corner(&fine->nodes[n], &coarse->nodes[point], result->halved) < 0;
        }
    }
    return barred;
}

void galerkin_shrink_lattice(column_graph *coarse, coarsening halved) {
    const double aspect_change = (halved.x ? 0.25 : 1) * (halved.y ? 4 : 1);
    if (halved.x) coarse->nx = (coarse->nx + 1) / 2;
    if (halved.y) coarse->ny = (coarse->ny + 1) / 2;
    if (!halved.x && !halved.y) coarse->nx = coarse->ny = 0;
    coarse->least_aspect *= aspect_change;
    coarse->most_aspect *= aspect_change;
}

/* K on the coarse lines alone, each edge twice as wide. Its Galerkin product puts the two edges of
 * each coarse edge in series, which is the five-point operator of the coarse grid. */
static sparse widen_coarse_lines(const column_graph *fine, const unsigned char *splitting,
                                 pool *scratch) {
    int *on_line = TAKE(scratch, fine->count, int);
    if (!on_line) return fine->stiffness;
    for (int n = 0; n < fine->count; n++) on_line[n] = splitting[n] == CENTRE_F_POINT ? -1 : n;
    sparse lines =
        sparse_select(&fine->stiffness, on_line, fine->count, on_line, fine->count, scratch);
    if (scratch->failed) return lines;
    for (size_t n = 0; n < sparse_size(&lines) * lines.depth; n++) lines.value[n] *= 2;
    balance_rows(&lines);
    return lines;
}

void galerkin_project(const column_graph *fine, const sparse *stiffness, const sparse *lumped_rows,
                      bool with_shear, coarse_graph *result, pool *memory, pool *scratch) {
    column_graph *coarse = &result->coarse;
    const sparse *weights = &result->interpolation;
    const sparse restriction = sparse_transpose(weights, scratch);
    const sparse applied = sparse_multiply(stiffness, weights, scratch);
    if (scratch->failed) return;
    coarse->stiffness = sparse_multiply(&restriction, &applied, memory);
    coarse->g = lump(&fine->g, lumped_rows, true, memory);
    coarse->c = lump(&fine->c, lumped_rows, false, memory);
    coarse->share = lump(&fine->share, lumped_rows, false, memory);
    if (memory->failed) return;
    if (weights->depth > 1 && with_shear) add_shear_energy(fine, lumped_rows, coarse, scratch);
    balance_rows(&coarse->stiffness);
}

bool graph_coarsen(const column_graph *fine, bool rediscretise, int direct_limit,
                   coarse_graph *result, pool *memory) {
    pool scratch = {0};
    *result = (coarse_graph){.coarse = *fine,
                             .halved = rediscretise ? (coarsening){true, true}
                                                    : galerkin_axes(fine, &scratch)};
    galerkin_shrink_lattice(&result->coarse, result->halved);
    const unsigned char *splitting =
        choose_splitting(fine, result->halved, !rediscretise, &scratch);
    if (splitting) result->interpolation = interpolate(fine, splitting, memory);
    if (splitting && !memory->failed) list_nodes(fine, splitting, result, memory, &scratch);
    const sparse stiffness =
        rediscretise && splitting ? widen_coarse_lines(fine, splitting, &scratch) : fine->stiffness;
    if (!scratch.failed && !memory->failed)
        galerkin_project(fine, &stiffness, &result->interpolation, !rediscretise, result, memory,
                         &scratch);
    if (!scratch.failed && !memory->failed)
        graph_place(&result->coarse, galerkin_distant_points(fine, result, &scratch), direct_limit,
                    memory);
    return pool_close(&scratch, memory);
}
