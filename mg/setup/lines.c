#include "mg/setup/lines.h"

/* Zebra relaxation smooths well up to a ratio of 2.2 between the conductances in x and y. Keeping x
 * costs a whole grid, and not only a row, so y may be up to 3 times the stronger. As log2: */
static const double MOST_X_EXCESS = 1.1375, MOST_Y_EXCESS = 1.6;
/* x is halved although this share of the water would rather keep it. */
static const double OVERRULED_SHARE = 0.02;

enum { FEW_ROWS = 32 };

typedef enum { STRONG_IN_NEITHER, STRONG_IN_X, STRONG_IN_Y } anisotropy;

static anisotropy anisotropy_of_row(const grid_operator *op, int j) {
    const row_shape *rows = op->row_shapes;
    if (op->nx <= 1 || op->ny <= 1) return op->nx > 1 ? STRONG_IN_X : STRONG_IN_Y;
    const int south = MAX(j - 1, 0), north = MIN(j + 1, op->ny - 1);
    const double stretch =
        2 * log2((double)(rows[north].position - rows[south].position) / (north - south));
    const double x_excess = rows[j].most + stretch, y_excess = -rows[j].least - stretch;
    if (x_excess <= MOST_X_EXCESS && y_excess <= MOST_Y_EXCESS) return STRONG_IN_NEITHER;
    return x_excess >= y_excess ? STRONG_IN_X : STRONG_IN_Y;
}

/* The lattice is given up once most nodes have left it. */
static bool is_lattice_worth_keeping(const grid_operator *op) {
    int placed_over_others = op->lattice_count;
    for (const border_node *node = op->border; node < op->border + op->border_count; node++)
        if (!node->is_solved) placed_over_others += node->is_placed ? 1 : -1;
    return placed_over_others >= 0 && op->nx * op->ny > 1;
}

/* A mesh of few rows saves nothing by dropping some early, and its cycle is better without. */
static bool waits_for_all_rows(const grid_operator *op) {
    const bool has_meshs_rows = op->ny && op->row_shapes[op->ny - 1].position == op->ny - 1;
    if (!has_meshs_rows || op->ny > FEW_ROWS) return false;
    for (int j = 0; j < op->ny; j++)
        if (op->row_shapes[j].water > 0 && anisotropy_of_row(op, j) == STRONG_IN_X) return true;
    return false;
}

coarsening choose_lines(const grid_operator *fine, bool regardless, pool *memory) {
    int *kept_below = TAKE(memory, fine->ny + 1, int);
    if (!kept_below) return (coarsening){0};
    const bool keeps = regardless || is_lattice_worth_keeping(fine);
    const bool may_drop = keeps && (regardless || !waits_for_all_rows(fine));
    double against_halving = 0;
    for (int j = 0; j < fine->ny; j++) {
        const anisotropy found = regardless ? STRONG_IN_NEITHER : anisotropy_of_row(fine, j);
        if (found == STRONG_IN_Y) against_halving += fine->row_shapes[j].water;
        const bool is_fold = fine->is_folded && j + 1 == fine->ny;
        const bool is_dropped = may_drop && j % 2 && found != STRONG_IN_X && !is_fold;
        kept_below[j + 1] = kept_below[j] + !is_dropped;
    }
    const bool drops_rows = kept_below[fine->ny] < fine->ny;
    const bool halves_x =
        keeps && fine->nx > 1 && (against_halving <= OVERRULED_SHARE || !drops_rows);
    return (coarsening){halves_x, drops_rows, kept_below};
}

row_shape *coarsen_row_shapes(const grid_operator *fine, const coarsening *lines, pool *memory) {
    row_shape *coarse = TAKE(memory, lines->kept_below[fine->ny], row_shape);
    const double widening = lines->halves_x ? 2 : 0;
    for (int j = 0; j < fine->ny && coarse; j++) {
        const row_shape *row = &fine->row_shapes[j];
        if (row_is_dropped(lines, j))
            coarse[coarse_row(lines, j)].water += row->water;
        else
            coarse[coarse_row(lines, j)] =
                (row_shape){row->water, row->least - widening, row->most - widening, row->position};
    }
    return coarse;
}
