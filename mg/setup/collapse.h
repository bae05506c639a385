/* The types of a C/F splitting, and an F-point's balance collapsed onto its interpolatory points.
 */
#ifndef MG_SETUP_COLLAPSE_H
#define MG_SETUP_COLLAPSE_H

#include "mg/setup/graph.h"

typedef enum {
    C_POINT,       /* on the coarse lattice, a coast, or the Dirichlet node */
    ADDED_C_POINT, /* it cannot be interpolated well; it has no place on the coarse lattice */
    X_EDGE_F_POINT,
    Y_EDGE_F_POINT,
    UNSTRUCTURED_F_POINT, /* off the lattice: interpolated from the C-points that it touches */
    CENTRE_F_POINT,       /* interpolated from its neighbours' interpolants */
    SOLVED_POINT          /* its basin ends on this grid */
} point_type;

static inline bool is_c_point(int type) { return type == C_POINT || type == ADDED_C_POINT; }

/* Whether it is interpolated straight from its neighbours, as all F-points but the centres are. */
static inline bool is_collapsed(int type) {
    return type >= X_EDGE_F_POINT && type <= UNSTRUCTURED_F_POINT;
}

/* A node's balance with its fine neighbours eliminated: u = sum(weight * u[point]) / sum(weight) */
enum { MOST_INTERPOLATORY_POINTS = 12 };
typedef struct {
    int count;
    int point[MOST_INTERPOLATORY_POINTS];
    double *weight; /* [MOST_INTERPOLATORY_POINTS][depth] */
} collapsed_balance;

void collapse_balance(const column_graph *graph, const unsigned char *splitting, int node,
                      collapsed_balance *balance);

/* total[depth] = sum(weight) */
void balance_total(const collapsed_balance *balance, int depth, double *total);

#endif
