#include "mg/setup/splitting.h"

#include <string.h>

/* A coupling is strong from this share of the node's strongest. */
static const double STRONG_COUPLING = 0.5;
/* A node becomes a C-point if its interpolatory points hold less than this share of its
 * conductance. */
static const double LEAST_LATTICE_SHARE = 0.22, LEAST_UNSTRUCTURED_SHARE = 0.6;

static point_type type_by_place(const graph_node *node, coarsening halved) {
    const bool on_lattice = halved.x || halved.y;
    if (node->home == HOME_DIRECT) return SOLVED_POINT;
    if (node->kind == NODE_SHORE || node->kind == NODE_DIRICHLET) return C_POINT;
    /* An interpolated island would widen its neighbours' stencils past nine points. */
    if (node->kind == NODE_ISLAND && on_lattice) return C_POINT;
    if (!on_lattice || !node_is_placed(node)) return UNSTRUCTURED_F_POINT;
    const bool odd_i = halved.x && node->i % 2, odd_j = halved.y && node->j % 2;
    if (odd_i) return odd_j ? CENTRE_F_POINT : X_EDGE_F_POINT;
    return odd_j ? Y_EDGE_F_POINT : C_POINT;
}

static bool leans_on_coarse_node(const sparse *stiffness, const unsigned char *splitting,
                                 int node) {
    double strongest = 0, strongest_coarse = 0;
    FOR_ENTRIES(entry, stiffness, node) {
        double strength = 0;
        for (int k = 0; k < stiffness->depth; k++) strength -= sparse_values(stiffness, entry)[k];
        strongest = MAX(strongest, strength);
        if (is_c_point(splitting[stiffness->column[entry]]))
            strongest_coarse = MAX(strongest_coarse, strength);
    }
    return strongest_coarse > 0 && strongest_coarse >= STRONG_COUPLING * strongest;
}

static double direct_couplings(const sparse *stiffness, const unsigned char *splitting, int node) {
    double sum = 0;
    FOR_ENTRIES(entry, stiffness, node) {
        if (is_c_point(splitting[stiffness->column[entry]])) sum -= stiffness->value[entry];
    }
    return sum;
}

typedef struct {
    collapsed_balance balance;
    column_equation column;
    double *share;
} share_scratch;

/* With a 3D `a` every level must pass, helped by the levels that g binds it to. */
static bool interpolates_well(const column_graph *graph, const unsigned char *splitting, int node,
                              share_scratch *work) {
    const int depth = graph->stiffness.depth;
    const double *diagonal = sparse_find(&graph->stiffness, node, node);
    const double least =
        splitting[node] == UNSTRUCTURED_F_POINT ? LEAST_UNSTRUCTURED_SHARE : LEAST_LATTICE_SHARE;
    if (depth == 1 && direct_couplings(&graph->stiffness, splitting, node) > least * *diagonal)
        return true;
    collapse_balance(graph, splitting, node, &work->balance);
    balance_total(&work->balance, depth, work->share);
    if (depth > 1) {
        graph_column(graph, node, &work->column);
        memcpy(work->column.diagonal, diagonal, sizeof *diagonal * (size_t)depth);
        column_factor(&work->column, depth);
        column_solve(&work->column, work->share, depth);
    } else {
        *work->share /= *diagonal;
    }
    for (int k = 0; k < depth; k++)
        if (!(work->share[k] >= least)) return false;
    return true;
}

void split_by_place(const column_graph *graph, coarsening halved, unsigned char *splitting) {
    for (int n = 0; n < graph->count; n++) splitting[n] = type_by_place(&graph->nodes[n], halved);
}

/* A stub has too little of its row to be judged. */
static bool is_examined(const column_graph *graph, const bool *only, int node) {
    return graph->nodes[node].home != HOME_NONE && (!only || only[node]);
}

void add_c_points(const column_graph *graph, coarsening halved, const bool *only,
                  unsigned char *splitting, pool *memory) {
    const int nz = graph->vertical.nz;
    share_scratch work = {{.weight = TAKE(memory, (size_t)MOST_INTERPOLATORY_POINTS * nz, double)},
                          column_allocate(nz, memory),
                          TAKE(memory, nz, double)};
    if (memory->failed) return;
    for (int n = 0; n < graph->count; n++)
        if (splitting[n] == UNSTRUCTURED_F_POINT && is_examined(graph, only, n) &&
            !leans_on_coarse_node(&graph->stiffness, splitting, n))
            splitting[n] = ADDED_C_POINT;
    int interpolated = 0;
    for (int n = 0; n < graph->count; n++)
        interpolated += !is_c_point(splitting[n]) && splitting[n] != SOLVED_POINT;
    /* Off the lattice, added C-points are rationed so that the hierarchy comes to an end. */
    int allowance = halved.x || halved.y ? graph->count : interpolated * 2 / 3;
    for (int n = 0; n < graph->count && allowance; n++)
        if (is_collapsed(splitting[n]) && is_examined(graph, only, n) &&
            !interpolates_well(graph, splitting, n, &work)) {
            splitting[n] = ADDED_C_POINT;
            allowance--;
        }
}

unsigned char *choose_splitting(const column_graph *graph, coarsening halved, bool may_add_c_points,
                                pool *memory) {
    unsigned char *splitting = TAKE(memory, graph->count, unsigned char);
    if (!splitting) return NULL;
    split_by_place(graph, halved, splitting);
    if (may_add_c_points) add_c_points(graph, halved, NULL, splitting, memory);
    return memory->failed ? NULL : splitting;
}
