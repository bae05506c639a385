/* Eliminates a node's fine neighbours from its balance: along the lattice as in Dendy's black-box
 * multigrid, and off it as in Ruge and Stueben's algebraic multigrid. */
#include "mg/setup/collapse.h"

#include <string.h>

/* A neighbour stands for an interpolatory point only if the coupling between them is at least this
 * share of ours.
 */
static const double TRUSTED_COUPLING = 0.25;
/* Off the lattice, a coarse neighbour weaker than this share of the strongest is left out. */
static const double WEAKEST_POINT = 0.1;
enum { MOST_UNSTRUCTURED_POINTS = 6 };

typedef struct {
    const column_graph *graph;
    const sparse *stiffness;
    const unsigned char *splitting;
    int node, k;
    int side_point[2]; /* the C-points of the lattice before and after the node; -1 if absent */
    double side_coupling[2];
    double least_coupling; /* that makes any other coarse neighbour interpolatory */
    collapsed_balance *balance;
} collapse;

static double coupling(const collapse *work, int from, int to) {
    const double *values = sparse_find(work->stiffness, from, to);
    return values ? -values[work->k] : 0;
}

static double strength_of(const collapse *work, size_t entry) {
    return -sparse_values(work->stiffness, entry)[work->k];
}

static int wrapped_step(int from, int to, int count, bool periodic) {
    const int step = to - from;
    if (!periodic || count < 3) return step;
    return step == count - 1 ? -1 : step == 1 - count ? 1 : step;
}

/* The steps to a neighbour along and across the node's coarse edge, if it is one of eight. */
ALWAYS_INLINE bool lattice_steps(const collapse *work, int neighbour, int *along, int *across) {
    const column_graph *graph = work->graph;
    const graph_node *here = &graph->nodes[work->node], *there = &graph->nodes[neighbour];
    const int type = work->splitting[work->node];
    if (type == UNSTRUCTURED_F_POINT || !node_is_placed(there)) return false;
    const int step_i = wrapped_step(here->i, there->i, graph->nx, graph->periodic_x);
    const int step_j = wrapped_step(here->j, there->j, graph->ny, graph->periodic_y);
    *along = type == X_EDGE_F_POINT ? step_i : step_j;
    *across = type == X_EDGE_F_POINT ? step_j : step_i;
    return step_i * step_i <= 1 && step_j * step_j <= 1;
}

static void add_weight(const collapse *work, int point, size_t entry, double share) {
    collapsed_balance *balance = work->balance;
    const int depth = work->stiffness->depth;
    int slot = 0;
    while (slot < balance->count && balance->point[slot] != point) slot++;
    if (slot == MOST_INTERPOLATORY_POINTS) return;
    double *weight = balance->weight + (size_t)slot * depth;
    if (slot == balance->count) {
        balance->point[balance->count++] = point;
        memset(weight, 0, sizeof *weight * (size_t)depth);
    }
    weight[work->k] += share * strength_of(work, entry);
}

static void rank_coupling(double *ranked, int count, double strength) {
    for (int n = 0; n < count; n++) {
        const double displaced = MIN(ranked[n], strength);
        ranked[n] = MAX(ranked[n], strength);
        strength = displaced;
    }
}

static void survey_neighbours(collapse *work) {
    double strongest = 0, ranked[MOST_UNSTRUCTURED_POINTS] = {0};
    FOR_ENTRIES(entry, work->stiffness, work->node) {
        const int neighbour = work->stiffness->column[entry];
        const double strength = strength_of(work, entry);
        int along = 0, across = 0;
        strongest = MAX(strongest, strength);
        if (!is_c_point(work->splitting[neighbour])) continue;
        if (work->splitting[neighbour] == C_POINT &&
            lattice_steps(work, neighbour, &along, &across) && along && !across) {
            work->side_point[along > 0] = neighbour;
            work->side_coupling[along > 0] = strength;
        } else {
            rank_coupling(ranked, MOST_UNSTRUCTURED_POINTS, strength);
        }
    }
    work->least_coupling = MAX(WEAKEST_POINT * strongest, ranked[MOST_UNSTRUCTURED_POINTS - 1]);
}

/* The coarse node that takes the whole of a neighbour's conductance, or -1. */
static int sole_point(const collapse *work, size_t entry) {
    const int neighbour = work->stiffness->column[entry], type = work->splitting[neighbour];
    const double strength = strength_of(work, entry);
    int along = 0, across = 0;
    if (type != ADDED_C_POINT && lattice_steps(work, neighbour, &along, &across) && along) {
        const int point = work->side_point[along > 0];
        const double needed = TRUSTED_COUPLING * strength;
        if (point >= 0 && (!across || work->side_coupling[along > 0] >= needed ||
                           coupling(work, neighbour, point) >= needed))
            return point;
    }
    /* On the lattice a coast is interpolatory however weak, since it costs the stencil nothing. */
    const bool free = work->graph->nodes[neighbour].kind != NODE_WATER &&
                      work->splitting[work->node] != UNSTRUCTURED_F_POINT;
    return is_c_point(type) && strength > 0 && (free || strength >= work->least_coupling)
               ? neighbour
               : -1;
}

/* A neighbour straight across the coarse edge is taken to equal the node. */
static bool can_be_shared(const collapse *work, size_t entry) {
    const int neighbour = work->stiffness->column[entry];
    int along = 0, across = 0;
    if (strength_of(work, entry) <= 0 || work->graph->nodes[neighbour].kind == NODE_DIRICHLET)
        return false;
    return !lattice_steps(work, neighbour, &along, &across) || along;
}

/* Shares a neighbour among the interpolatory points it is coupled to; otherwise it too is taken to
 * equal the node.
 */
static void share_neighbour(const collapse *work, size_t entry) {
    const int neighbour = work->stiffness->column[entry];
    const double strength = strength_of(work, entry);
    const collapsed_balance *balance = work->balance;
    const int count = balance->count;
    double couplings[MOST_INTERPOLATORY_POINTS], total = 0;
    for (int slot = 0; slot < count; slot++) {
        const double found = coupling(work, neighbour, balance->point[slot]);
        total += couplings[slot] = MAX(found, 0);
    }
    if (total < TRUSTED_COUPLING * strength) return;
    for (int slot = 0; slot < count; slot++)
        add_weight(work, balance->point[slot], entry, couplings[slot] / total);
}

void collapse_balance(const column_graph *graph, const unsigned char *splitting, int node,
                      collapsed_balance *balance) {
    const sparse *stiffness = &graph->stiffness;
    balance->count = 0;
    for (int k = 0; k < stiffness->depth; k++) {
        collapse work = {graph, stiffness, splitting, node, k, {-1, -1}, {0, 0}, 0, balance};
        survey_neighbours(&work);
        bool any_left = false;
        FOR_ENTRIES(entry, stiffness, node) {
            if (stiffness->column[entry] == node) continue;
            const int point = sole_point(&work, entry);
            if (point >= 0) add_weight(&work, point, entry, 1);
            any_left |= point < 0 && can_be_shared(&work, entry);
        }
        FOR_ENTRIES(entry, stiffness, node) {
            if (!any_left) break;
            if (can_be_shared(&work, entry) && sole_point(&work, entry) < 0)
                share_neighbour(&work, entry);
        }
    }
    for (int n = 0; n < balance->count * stiffness->depth; n++)
        balance->weight[n] = MAX(balance->weight[n], 0);
}

void balance_total(const collapsed_balance *balance, int depth, double *total) {
    for (int k = 0; k < depth; k++) {
        total[k] = 0;
        for (int slot = 0; slot < balance->count; slot++)
            total[k] += balance->weight[slot * depth + k];
    }
}
