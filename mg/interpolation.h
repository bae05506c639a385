/* The choice of coarse nodes, and operator-dependent weights for the others. */
#ifndef MG_INTERPOLATION_H
#define MG_INTERPOLATION_H

#include "mg/graph.h"

typedef enum {
    ROLE_COARSE,   /* on the coarse lattice, a coast, or the ground */
    ROLE_PROMOTED, /* coarse too, because it cannot be interpolated well; it has no place there */
    ROLE_BETWEEN_X,
    ROLE_BETWEEN_Y,
    ROLE_LOOSE,  /* off the lattice: interpolated from the coarse nodes it touches */
    ROLE_CENTRE, /* interpolated from its neighbours' interpolants */
    ROLE_SOLVED  /* its basin ends on this level */
} node_role;

static inline bool role_is_coarse(int role) { return role == ROLE_COARSE || role == ROLE_PROMOTED; }

/* `halved` with neither axis set means that the lattice is given up. */
unsigned char *choose_roles(const graph *net, coarsening halved, bool may_promote, pool *memory);

/* Its two steps. `only` names the nodes to examine, or is NULL for all. */
void roles_by_place(const graph *net, coarsening halved, unsigned char *roles);
void promote_nodes(const graph *net, coarsening halved, const bool *only, unsigned char *roles,
                   pool *memory);

/* P, with columns numbered as the fine nodes are. Each row that is not empty sums to 1. */
sparse interpolate(const graph *net, const unsigned char *roles, pool *memory);

/* A node's balance with its fine neighbours eliminated: u = sum(pull * u[source]) / sum(pull). */
enum { MOST_SOURCES = 12 };
typedef struct {
    int count;
    int source[MOST_SOURCES];
    double *pull; /* [MOST_SOURCES][depth] */
} collapsed_balance;

void collapse_balance(const graph *net, const unsigned char *roles, int node,
                      collapsed_balance *balance);

/* total[depth] = sum(pull) */
void balance_total(const collapsed_balance *balance, int depth, double *total);

#endif
