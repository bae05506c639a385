#include "mg/setup/splitting.h"

/* A coupling is strong from this share of the node's strongest. */
static const double STRONG_COUPLING = 0.5;
static const double LEAST_UNSTRUCTURED_SHARE = 0.6;

static bool leans_on_c_point(const cf_splitting *splitting, row_view row) {
    const int depth = splitting->op->depth;
    double strongest = 0, strongest_coarse = 0;
    for (int entry = 0; entry < row.count; entry++) {
        double strength = 0;
        for (int k = 0; k < depth; k++) strength += row.value[(size_t)entry * depth + k];
        strongest = MAX(strongest, strength);
        if (is_c_point(type_of_point(splitting, row.column[entry])))
            strongest_coarse = MAX(strongest_coarse, strength);
    }
    return strongest_coarse > 0 && strongest_coarse >= STRONG_COUPLING * strongest;
}

static bool is_held_by_c_points(const cf_splitting *splitting, row_view row, double least) {
    double held = 0, all = 0;
    for (int entry = 0; entry < row.count; entry++) {
        all += row.value[entry];
        if (is_c_point(type_of_point(splitting, row.column[entry]))) held += row.value[entry];
    }
    return held > least * all;
}

/* With weights for each level, every level must pass, helped by those that g binds it to. */
static bool interpolates_well(const cf_splitting *splitting, int node, collapsed_balance *balance,
                              double *lacking) {
    const grid_operator *op = splitting->op;
    const row_view row = operator_row(op, node, &balance->row);
    const double least = type_of_point(splitting, node) == UNSTRUCTURED_F_POINT
                             ? LEAST_UNSTRUCTURED_SHARE
                             : LEAST_LATTICE_SHARE;
    if (op->depth == 1 && is_held_by_c_points(splitting, row, least)) return true;
    collapse_balance(splitting, node, row, balance);
    balance_total(balance, op->depth, lacking);
    const column_equation *column = &balance->column;
    if (op->depth > 1) operator_column(op, node, column);
    for (int k = 0; k < op->depth; k++) {
        column->diagonal[k] = 0;
        for (int entry = 0; entry < row.count; entry++)
            column->diagonal[k] += row.value[(size_t)entry * op->depth + k];
        lacking[k] = column->diagonal[k] - lacking[k];
    }
    column_factor(column, op->depth);
    column_solve(column, lacking, op->depth);
    for (int k = 0; k < op->depth; k++)
        if (!(lacking[k] <= 1 - least)) return false;
    return balance->count > 0;
}

static void add_point(const cf_splitting *splitting, int node, entry_list *added) {
    subset_add(&splitting->added, node);
    entries_add_key(added, node, 0);
}

static void examine(const cf_splitting *splitting, const subset *suspects, entry_list *added) {
    const grid_operator *op = splitting->op;
    collapsed_balance balance = balance_allocate(op, added->memory);
    double *lacking = TAKE(added->memory, op->depth, double);
    if (added->memory->failed) return;
    int interpolated = 0;
    FOR_MEMBERS(node, suspects, 0, node_bound(op)) {
        const point_type type = type_of_point(splitting, node);
        if (!is_collapsed(type) || !operator_owns(op, node)) continue;
        if (type == UNSTRUCTURED_F_POINT &&
            !leans_on_c_point(splitting, operator_row(op, node, &balance.row)))
            add_point(splitting, node, added);
        else
            interpolated++;
    }
    /* Off the lattice, added C-points are rationed so that the hierarchy comes to an end. */
    int allowance = keeps_lattice(&splitting->lines) ? interpolated : interpolated * 2 / 3;
    FOR_MEMBERS(node, suspects, 0, node_bound(op)) {
        const bool is_examined =
            allowance && is_collapsed(type_of_point(splitting, node)) && operator_owns(op, node);
        if (!is_examined || interpolates_well(splitting, node, &balance, lacking)) continue;
        add_point(splitting, node, added);
        allowance--;
    }
}

/* A rank does not see what the others add meanwhile, which can only make it add more. */
void add_c_points(cf_splitting *splitting, const subset *suspects, pool *memory) {
    pool scratch = {.failed = memory->failed};
    entry_list added = entries_start(0, &scratch);
    if (!scratch.failed) examine(splitting, suspects, &added);
    if (comm_share_entries(splitting->op->ranks, &added))
        for (size_t n = 0; n < added.count; n++) subset_add(&splitting->added, added.keys[n].row);
    pool_close(&scratch, memory);
}
