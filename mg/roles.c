/* Chooses the coarse nodes: every other line of the lattice, and whatever that would lose. */
#include "mg/interpolation.h"

#include <string.h>

/* A tie is strong from this share of the node's strongest. */
static const double STRONG_TIE = 0.5;
/* A node is promoted if its sources hold less than this share of its conductance. */
static const double LEAST_LATTICE_SHARE = 0.22, LEAST_LOOSE_SHARE = 0.6;

static node_role first_role(const graph_node *node, coarsening halved) {
    const bool on_lattice = halved.x || halved.y;
    if (node->home == HOME_DIRECT) return ROLE_SOLVED;
    if (node->kind == NODE_SHORE || node->kind == NODE_GROUND) return ROLE_COARSE;
    /* An interpolated island would widen its neighbours' stencils past nine points. */
    if (node->kind == NODE_ISLAND && on_lattice) return ROLE_COARSE;
    if (!on_lattice || !node_is_placed(node)) return ROLE_LOOSE;
    const bool odd_i = halved.x && node->i % 2, odd_j = halved.y && node->j % 2;
    if (odd_i) return odd_j ? ROLE_CENTRE : ROLE_BETWEEN_X;
    return odd_j ? ROLE_BETWEEN_Y : ROLE_COARSE;
}

static bool leans_on_coarse_node(const sparse *stiffness, const unsigned char *roles, int node) {
    double strongest = 0, strongest_coarse = 0;
    FOR_ENTRIES(entry, stiffness, node) {
        double strength = 0;
        for (int k = 0; k < stiffness->depth; k++) strength -= sparse_values(stiffness, entry)[k];
        strongest = MAX(strongest, strength);
        if (role_is_coarse(roles[stiffness->column[entry]]))
            strongest_coarse = MAX(strongest_coarse, strength);
    }
    return strongest_coarse > 0 && strongest_coarse >= STRONG_TIE * strongest;
}

static double direct_ties(const sparse *stiffness, const unsigned char *roles, int node) {
    double sum = 0;
    FOR_ENTRIES(entry, stiffness, node) {
        if (role_is_coarse(roles[stiffness->column[entry]])) sum -= stiffness->value[entry];
    }
    return sum;
}

typedef struct {
    collapsed_balance balance;
    column_equation column;
    double *share;
} share_scratch;

/* With a 3D `a` every level must pass, helped by the levels that g binds it to. */
static bool interpolates_well(const graph *net, const unsigned char *roles, int node,
                              share_scratch *work) {
    const int depth = net->stiffness.depth;
    const double *diagonal = sparse_find(&net->stiffness, node, node);
    const double least = roles[node] == ROLE_LOOSE ? LEAST_LOOSE_SHARE : LEAST_LATTICE_SHARE;
    if (depth == 1 && direct_ties(&net->stiffness, roles, node) > least * *diagonal) return true;
    collapse_balance(net, roles, node, &work->balance);
    balance_total(&work->balance, depth, work->share);
    if (depth > 1) {
        graph_column(net, node, &work->column);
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

void roles_by_place(const graph *net, coarsening halved, unsigned char *roles) {
    for (int n = 0; n < net->count; n++) roles[n] = first_role(&net->nodes[n], halved);
}

/* A stub has too little of its row to be judged. */
static bool is_examined(const graph *net, const bool *only, int node) {
    return net->nodes[node].home != HOME_NONE && (!only || only[node]);
}

void promote_nodes(const graph *net, coarsening halved, const bool *only, unsigned char *roles,
                   pool *memory) {
    const int nz = net->vertical.nz;
    share_scratch work = {{.pull = TAKE(memory, double, (size_t)MOST_SOURCES *nz)},
                          column_allocate(nz, memory),
                          TAKE(memory, double, nz)};
    if (memory->failed) return;
    for (int n = 0; n < net->count; n++)
        if (roles[n] == ROLE_LOOSE && is_examined(net, only, n) &&
            !leans_on_coarse_node(&net->stiffness, roles, n))
            roles[n] = ROLE_PROMOTED;
    int interpolated = 0;
    for (int n = 0; n < net->count; n++)
        interpolated += !role_is_coarse(roles[n]) && roles[n] != ROLE_SOLVED;
    /* Off the lattice, promotions are rationed so that the hierarchy comes to an end. */
    int allowance = halved.x || halved.y ? net->count : interpolated * 2 / 3;
    for (int n = 0; n < net->count && allowance; n++)
        if (roles[n] >= ROLE_BETWEEN_X && roles[n] <= ROLE_LOOSE && is_examined(net, only, n) &&
            !interpolates_well(net, roles, n, &work)) {
            roles[n] = ROLE_PROMOTED;
            allowance--;
        }
}

unsigned char *choose_roles(const graph *net, coarsening halved, bool may_promote, pool *memory) {
    unsigned char *roles = TAKE(memory, unsigned char, net->count);
    if (!roles) return NULL;
    roles_by_place(net, halved, roles);
    if (may_promote) promote_nodes(net, halved, NULL, roles, memory);
    return memory->failed ? NULL : roles;
}
