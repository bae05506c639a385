/* Eliminates a node's fine neighbours from its balance: along the lattice as in Dendy's black-box
 * multigrid, and off it as in Ruge and Stueben's algebraic multigrid. */
#include "mg/setup/collapse.h"

#include <stdlib.h>

/* Off the lattice, a coarse neighbour weaker than this share of the strongest is left out. */
static const double WEAKEST_POINT = 0.1;
enum { MOST_UNSTRUCTURED_POINTS = 6 };
enum { KEPT_POINTS = 12 };

typedef struct neighbour_view {
    unsigned char type, kind;
    bool is_one_of_eight;
    signed char along, across; /* the steps to it, along and across the node's coarse edge */
    bool is_left;              /* no one point has taken it, at the level in hand */
} neighbour_view;

typedef struct {
    const grid_operator *op;
    row_view row;
    bool is_unstructured;
    int k;
    int side[2]; /* the entries of the lattice's C-points before and after the node; -1 if absent */
    double least_coupling; /* that makes any other coarse neighbour interpolatory */
    collapsed_balance *balance;
} collapse;

collapsed_balance balance_allocate(const grid_operator *op, pool *memory) {
    int longest = op->longest_lattice_row;
    for (int node = dirichlet_node(op) + 1; node < node_bound(op); node++)
        longest = MAX(longest, keyed_row(&op->couplings, node).count);
    return (collapsed_balance){
        .weight = TAKE(memory, (size_t)MOST_INTERPOLATORY_POINTS * op->depth, double),
        .row = row_buffer_allocate(op->longest_lattice_row, op->depth, memory),
        .neighbours = TAKE(memory, longest, neighbour_view),
        .column = column_allocate(op->grid->shape.nz, memory)};
}

static double strength_of(const collapse *work, int entry) {
    return work->row.value[(size_t)entry * work->op->depth + work->k];
}

static int wrapped_step(int from, int to, int count, bool periodic) {
    const int step = to - from;
    if (!periodic || count < 3) return step;
    return step == count - 1 ? -1 : step == 1 - count ? 1 : step;
}

static void view_neighbours(collapse *work, const cf_splitting *splitting, int node) {
    const grid_operator *op = work->op;
    const border_node here = operator_node(op, node);
    const point_type type = type_of_point(splitting, node);
    work->is_unstructured = type == UNSTRUCTURED_F_POINT;
    for (int entry = 0; entry < work->row.count; entry++) {
        const border_node there = operator_node(op, work->row.column[entry]);
        neighbour_view *view = &work->balance->neighbours[entry];
        *view = (neighbour_view){.type = type_of_point(splitting, work->row.column[entry]),
                                 .kind = there.kind};
        const int step_i = wrapped_step(here.i, there.i, op->nx, op->periodic_x);
        const int step_j = wrapped_step(here.j, there.j, op->ny, op->periodic_y);
        view->is_one_of_eight =
            !work->is_unstructured && there.is_placed && abs(step_i) <= 1 && abs(step_j) <= 1;
        if (!view->is_one_of_eight) continue;
        view->along = (signed char)(type == X_EDGE_F_POINT ? step_i : step_j);
        view->across = (signed char)(type == X_EDGE_F_POINT ? step_j : step_i);
        if (view->type == C_POINT && view->along && !view->across)
            work->side[view->along > 0] = entry;
    }
}

static void add_weight(const collapse *work, int point, double weight) {
    collapsed_balance *balance = work->balance;
    const int depth = work->op->depth;
    int slot = 0;
    while (slot < balance->count && balance->point[slot] != point) slot++;
    if (slot == MOST_INTERPOLATORY_POINTS) return;
    double *weights = balance->weight + (size_t)slot * depth;
    if (slot == balance->count) {
        balance->point[balance->count++] = point;
        for (int k = 0; k < depth; k++) weights[k] = 0;
    }
    weights[work->k] += weight;
}

static void find_least_coupling(collapse *work) {
    double strongest = 0, ranked[MOST_UNSTRUCTURED_POINTS] = {0};
    for (int entry = 0; entry < work->row.count; entry++) {
        double strength = strength_of(work, entry);
        strongest = MAX(strongest, strength);
        if (!is_c_point(work->balance->neighbours[entry].type) || entry == work->side[0] ||
            entry == work->side[1])
            continue;
        for (int n = 0; n < MOST_UNSTRUCTURED_POINTS; n++) {
            const double displaced = MIN(ranked[n], strength);
            ranked[n] = MAX(ranked[n], strength);
            strength = displaced;
        }
    }
    work->least_coupling = MAX(WEAKEST_POINT * strongest, ranked[MOST_UNSTRUCTURED_POINTS - 1]);
}

/* The coarse node that takes the whole of a neighbour's conductance, or -1. */
static int sole_point(const collapse *work, int entry) {
    const neighbour_view *view = &work->balance->neighbours[entry];
    const int neighbour = work->row.column[entry];
    const double strength = strength_of(work, entry), needed = TRUSTED_COUPLING * strength;
    const int side = view->along && view->type != ADDED_C_POINT ? work->side[view->along > 0] : -1;
    if (side >= 0) {
        const int point = work->row.column[side];
        if (!view->across || strength_of(work, side) >= needed ||
            operator_coupling(work->op, neighbour, point, work->k) >= needed)
            return point;
    }
    /* On the lattice a coast is interpolatory however weak, since it costs the stencil nothing. */
    const bool costs_nothing = view->kind != NODE_WATER && !work->is_unstructured;
    const bool is_strong = strength > 0 && (costs_nothing || strength >= work->least_coupling);
    return is_c_point(view->type) && is_strong ? neighbour : -1;
}

/* A neighbour straight across the coarse edge is taken to equal the node. */
static bool can_be_shared(const collapse *work, int entry) {
    const neighbour_view *view = &work->balance->neighbours[entry];
    const bool is_straight_across = view->is_one_of_eight && !view->along;
    return strength_of(work, entry) > 0 && view->kind != NODE_DIRICHLET && !is_straight_across;
}

/* Shares a neighbour among the interpolatory points that it is coupled to; otherwise it too is
 * taken to equal the node. */
static void share_neighbour(const collapse *work, int entry) {
    const double strength = strength_of(work, entry);
    const collapsed_balance *balance = work->balance;
    const int count = balance->count;
    double couplings[MOST_INTERPOLATORY_POINTS], total = 0;
    for (int slot = 0; slot < count; slot++) {
        const double found =
            operator_coupling(work->op, work->row.column[entry], balance->point[slot], work->k);
        total += couplings[slot] = MAX(found, 0);
    }
    if (total < TRUSTED_COUPLING * strength) return;
    for (int slot = 0; slot < count; slot++)
        add_weight(work, balance->point[slot], strength * couplings[slot] / total);
}

void collapse_balance(const cf_splitting *splitting, int node, row_view row,
                      collapsed_balance *balance) {
    collapse work = {.op = splitting->op, .row = row, .side = {-1, -1}, .balance = balance};
    view_neighbours(&work, splitting, node);
    balance->count = 0;
    for (work.k = 0; work.k < work.op->depth; work.k++) {
        find_least_coupling(&work);
        for (int entry = 0; entry < row.count; entry++) {
            const int point = sole_point(&work, entry);
            if (point >= 0) add_weight(&work, point, strength_of(&work, entry));
            balance->neighbours[entry].is_left = point < 0;
        }
        for (int entry = 0; entry < row.count; entry++)
            if (balance->neighbours[entry].is_left && can_be_shared(&work, entry))
                share_neighbour(&work, entry);
    }
    for (int n = 0; n < balance->count * work.op->depth; n++)
        balance->weight[n] = MAX(balance->weight[n], 0);
}

void balance_total(const collapsed_balance *balance, int depth, double *total) {
    for (int k = 0; k < depth; k++) {
        total[k] = 0;
        for (int slot = 0; slot < balance->count; slot++)
            total[k] += balance->weight[slot * depth + k];
    }
}

void balance_keep_heaviest(collapsed_balance *balance, int depth) {
    if (balance->count <= KEPT_POINTS) return;
    double *total = balance->column.diagonal, share[MOST_INTERPOLATORY_POINTS] = {0};
    balance_total(balance, depth, total);
    for (int slot = 0; slot < balance->count; slot++)
        for (int k = 0; k < depth; k++)
            if (total[k] > 0)
                share[slot] = MAX(share[slot], balance->weight[slot * depth + k] / total[k]);
    while (balance->count > KEPT_POINTS) {
        const int last = --balance->count;
        int lightest = last;
        for (int slot = 0; slot < last; slot++)
            if (share[slot] < share[lightest]) lightest = slot;
        share[lightest] = share[last];
        balance->point[lightest] = balance->point[last];
        for (int k = 0; k < depth; k++)
            balance->weight[lightest * depth + k] = balance->weight[last * depth + k];
    }
}
