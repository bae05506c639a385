/* Scaled LU with iterative refinement. A shore's row is its basin's constraint, and one unknown of
 * each singular part is pinned to zero, as dry cells are. */
#include <stdlib.h>

#include "bordered.h"
#include "reference.h"
#include "support.h"

enum { REFINEMENTS = 5 };

typedef struct {
    size_t *position;    /* of each unknown in the matrix */
    size_t inner, width; /* of the band */
} ordering;

static size_t band_width(const reference *ref, const ordering *order) {
    size_t width = 0;
    for (const reference_link *link = ref->links; link < ref->links + ref->link_count; link++) {
        size_t p = order->position[link->p], q = order->position[link->q];
        size_t distance = p > q ? p - q : q - p;
        if (p < order->inner && q < order->inner && distance > width) width = distance;
    }
    return width;
}

/* For many levels: a band one level wide, with shores in the border if their rows leave it. */
static ordering order_by_levels(const reference *ref) {
    ordering order = {allocate(ref->unknowns, sizeof(size_t)), 0, ref->grid.column_count};
    size_t border_start = ref->unknowns;
    for (size_t p = 0; p < ref->unknowns; p++) {
        const int in_border = ref->terms_span_levels && reference_is_shore(ref, p);
        order.position[p] = in_border ? --border_start : order.inner++;
    }
    return order;
}

static size_t place_column(const reference *ref, ordering *order, size_t column, size_t next) {
    for (size_t k = 0; k < ref->nz; k++)
        order->position[k * ref->grid.column_count + column] = next++;
    return next;
}

/* Water columns row by row, coasts in the border. Folding the rows (first, last, second, ...)
 * keeps a periodic seam in the band. */
static ordering order_by_rows(const reference *ref, int folded) {
    const reference_grid *grid = &ref->grid;
    ordering order = {allocate(ref->unknowns, sizeof(size_t)), ref->nz * grid->water_count, 0};
    size_t next = 0;
    for (size_t row = 0; row < grid->ny; row++) {
        size_t folded_row = row % 2 ? grid->ny - 1 - row / 2 : row / 2;
        size_t first = (folded ? folded_row : row) * grid->nx;
        for (size_t node = first; node < first + grid->nx; node++)
            if (grid->wet[node] && grid->columns[grid->column_of[node]].node == node)
                next = place_column(ref, &order, grid->column_of[node], next);
    }
    for (size_t column = grid->water_count; column < grid->column_count; column++)
        next = place_column(ref, &order, column, next);
    order.width = band_width(ref, &order);
    return order;
}

static size_t operations(const reference *ref, ordering order) {
    size_t border = ref->unknowns - order.inner;
    return order.inner * order.width * (order.width + 3 * border) + border * border * border / 3;
}

static ordering keep_cheaper(const reference *ref, ordering a, ordering b) {
    int keep_a = operations(ref, a) <= operations(ref, b);
    free(keep_a ? b.position : a.position);
    return keep_a ? a : b;
}

static int is_pinned(const reference *ref, size_t unknown) {
    return ref->singular[unknown] || reference_is_dry(ref, unknown);
}

static int is_balance(const reference *ref, size_t unknown) {
    return !is_pinned(ref, unknown) && !reference_is_shore(ref, unknown);
}

/* Factors that make the diagonal of every balance 1. */
static double *row_scales(const reference *ref) {
    double *scale = copy_of(ref->sink, ref->unknowns);
    for (const reference_link *link = ref->links; link < ref->links + ref->link_count; link++) {
        scale[link->p] += link->conductance;
        scale[link->q] += link->conductance;
    }
    for (size_t p = 0; p < ref->unknowns; p++) scale[p] = is_balance(ref, p) ? -1 / scale[p] : 1;
    return scale;
}

static void fill(bordered *matrix, const reference *ref, const size_t *at, const double *scale) {
    for (const reference_link *link = ref->links; link < ref->links + ref->link_count; link++) {
        size_t p = link->p, q = link->q;
        if (is_balance(ref, p))
            *bordered_entry(matrix, at[p], at[q]) += scale[p] * link->conductance;
        if (is_balance(ref, q))
            *bordered_entry(matrix, at[q], at[p]) += scale[q] * link->conductance;
    }
    for (size_t p = 0; p < ref->unknowns; p++)
        if (!reference_is_shore(ref, p)) *bordered_entry(matrix, at[p], at[p]) += 1;
    for (const reference_term *term = ref->terms; term < ref->terms + ref->term_count; term++)
        *bordered_entry(matrix, at[term->shore], at[term->p]) += term->weight;
}

static void refine(const bordered *matrix, const reference *ref, const size_t *at,
                   const double *scale, double *v) {
    double *defect = reference_defect(ref, v), *step = zeros(ref->unknowns);
    for (size_t p = 0; p < ref->unknowns; p++)
        step[at[p]] = is_pinned(ref, p) ? 0 : scale[p] * defect[p];
    bordered_solve(matrix, step);
    for (size_t p = 0; p < ref->unknowns; p++) v[p] += step[at[p]];
    double *mean = reference_volume_means(ref, v);
    for (size_t p = 0; p < ref->unknowns; p++)
        if (ref->singular[ref->part[p]]) v[p] -= mean[ref->part[p]];
    free(mean);
    free(step);
    free(defect);
}

double *reference_solve(const reference *ref) {
    ordering by_rows = keep_cheaper(ref, order_by_rows(ref, 0), order_by_rows(ref, 1));
    ordering order = keep_cheaper(ref, by_rows, order_by_levels(ref));
    bordered matrix = bordered_create(order.inner, ref->unknowns - order.inner, order.width);
    double *scale = row_scales(ref), *v = zeros(ref->unknowns);
    fill(&matrix, ref, order.position, scale);
    bordered_factor(&matrix);
    for (int step = 0; step < REFINEMENTS; step++) refine(&matrix, ref, order.position, scale, v);
    bordered_free(&matrix);
    free(scale);
    free(order.position);
    return v;
}
