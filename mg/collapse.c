/* Eliminates a node's fine neighbours from its balance: along the lattice as in Dendy's black-box
 * multigrid, and off it as in Ruge and Stueben's algebraic multigrid. */
#include "mg/interpolation.h"

#include <string.h>

/* A neighbour stands for a source only if the tie between them is at least this share of ours. */
static const double TRUSTED_TIE = 0.25;
/* Off the lattice, a coarse neighbour weaker than this share of the strongest is no source. */
static const double WEAKEST_SOURCE = 0.1;
enum { MOST_LOOSE_SOURCES = 6 };

typedef struct {
    const graph *net;
    const sparse *stiffness;
    const unsigned char *roles;
    int node, k;
    int side_source[2]; /* the lattice sources before and after the node; -1 if absent */
    double side_tie[2];
    double least_tie; /* that makes any other coarse neighbour a source */
    collapsed_balance *balance;
} collapse;

static double tie(const collapse *work, int from, int to) {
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
    const graph *net = work->net;
    const graph_node *here = &net->nodes[work->node], *there = &net->nodes[neighbour];
    const int role = work->roles[work->node];
    if (role == ROLE_LOOSE || !node_is_placed(there)) return false;
    const int step_i = wrapped_step(here->i, there->i, net->nx, net->periodic_x);
    const int step_j = wrapped_step(here->j, there->j, net->ny, net->periodic_y);
    *along = role == ROLE_BETWEEN_X ? step_i : step_j;
    *across = role == ROLE_BETWEEN_X ? step_j : step_i;
    return step_i * step_i <= 1 && step_j * step_j <= 1;
}

static void pull_towards(const collapse *work, int source, size_t entry, double share) {
    collapsed_balance *balance = work->balance;
    const int depth = work->stiffness->depth;
    int slot = 0;
    while (slot < balance->count && balance->source[slot] != source) slot++;
    if (slot == MOST_SOURCES) return;
    double *pull = balance->pull + (size_t)slot * depth;
    if (slot == balance->count) {
        balance->source[balance->count++] = source;
        memset(pull, 0, sizeof *pull * (size_t)depth);
    }
    pull[work->k] += share * strength_of(work, entry);
}

static void rank_tie(double *ranked, int count, double strength) {
    for (int n = 0; n < count; n++) {
        const double displaced = MIN(ranked[n], strength);
        ranked[n] = MAX(ranked[n], strength);
        strength = displaced;
    }
}

static void survey_neighbours(collapse *work) {
    double strongest = 0, ranked[MOST_LOOSE_SOURCES] = {0};
    FOR_ENTRIES(entry, work->stiffness, work->node) {
        const int neighbour = work->stiffness->column[entry];
        const double strength = strength_of(work, entry);
        int along = 0, across = 0;
        strongest = MAX(strongest, strength);
        if (!role_is_coarse(work->roles[neighbour])) continue;
        if (work->roles[neighbour] == ROLE_COARSE &&
            lattice_steps(work, neighbour, &along, &across) && along && !across) {
            work->side_source[along > 0] = neighbour;
            work->side_tie[along > 0] = strength;
        } else {
            rank_tie(ranked, MOST_LOOSE_SOURCES, strength);
        }
    }
    work->least_tie = MAX(WEAKEST_SOURCE * strongest, ranked[MOST_LOOSE_SOURCES - 1]);
}

/* The coarse node that takes the whole of a neighbour's conductance, or -1. */
static int sole_source(const collapse *work, size_t entry) {
    const int neighbour = work->stiffness->column[entry], role = work->roles[neighbour];
    const double strength = strength_of(work, entry);
    int along = 0, across = 0;
    if (role != ROLE_PROMOTED && lattice_steps(work, neighbour, &along, &across) && along) {
        const int source = work->side_source[along > 0];
        const double needed = TRUSTED_TIE * strength;
        if (source >= 0 && (!across || work->side_tie[along > 0] >= needed ||
                            tie(work, neighbour, source) >= needed))
            return source;
    }
    /* On the lattice a coast is a source however weak, since it costs the stencil nothing. */
    const bool free =
        work->net->nodes[neighbour].kind != NODE_WATER && work->roles[work->node] != ROLE_LOOSE;
    return role_is_coarse(role) && strength > 0 && (free || strength >= work->least_tie) ? neighbour
                                                                                         : -1;
}

/* A neighbour straight across the coarse edge is taken to equal the node. */
static bool can_be_shared(const collapse *work, size_t entry) {
    const int neighbour = work->stiffness->column[entry];
    int along = 0, across = 0;
    if (strength_of(work, entry) <= 0 || work->net->nodes[neighbour].kind == NODE_GROUND)
        return false;
    return !lattice_steps(work, neighbour, &along, &across) || along;
}

/* Shares a neighbour among the sources it is tied to; otherwise it too is taken to equal the node.
 */
static void share_neighbour(const collapse *work, size_t entry) {
    const int neighbour = work->stiffness->column[entry];
    const double strength = strength_of(work, entry);
    const collapsed_balance *balance = work->balance;
    const int count = balance->count;
    double ties[MOST_SOURCES], total = 0;
    for (int slot = 0; slot < count; slot++) {
        const double found = tie(work, neighbour, balance->source[slot]);
        total += ties[slot] = MAX(found, 0);
    }
    if (total < TRUSTED_TIE * strength) return;
    for (int slot = 0; slot < count; slot++)
        pull_towards(work, balance->source[slot], entry, ties[slot] / total);
}

void collapse_balance(const graph *net, const unsigned char *roles, int node,
                      collapsed_balance *balance) {
    const sparse *stiffness = &net->stiffness;
    balance->count = 0;
    for (int k = 0; k < stiffness->depth; k++) {
        collapse work = {net, stiffness, roles, node, k, {-1, -1}, {0, 0}, 0, balance};
        survey_neighbours(&work);
        bool any_left = false;
        FOR_ENTRIES(entry, stiffness, node) {
            if (stiffness->column[entry] == node) continue;
            const int source = sole_source(&work, entry);
            if (source >= 0) pull_towards(&work, source, entry, 1);
            any_left |= source < 0 && can_be_shared(&work, entry);
        }
        FOR_ENTRIES(entry, stiffness, node) {
            if (!any_left) break;
            if (can_be_shared(&work, entry) && sole_source(&work, entry) < 0)
                share_neighbour(&work, entry);
        }
    }
    for (int n = 0; n < balance->count * stiffness->depth; n++)
        balance->pull[n] = MAX(balance->pull[n], 0);
}

void balance_total(const collapsed_balance *balance, int depth, double *total) {
    for (int k = 0; k < depth; k++) {
        total[k] = 0;
        for (int slot = 0; slot < balance->count; slot++)
            total[k] += balance->pull[slot * depth + k];
    }
}
