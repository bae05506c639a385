#include "mg/border.h"

#include <string.h>

void border_create(border_unknowns *border, const border_node *nodes, int count, int nz,
                   pool *memory) {
    *border =
        (border_unknowns){.count = count, .nz = nz, .nodes = TAKE(memory, count, border_node)};
    double **arrays[] = {&border->u,      &border->rhs,     &border->from_lattice,
                         &border->in_rhs, &border->pending, &border->residual};
    for (size_t n = 0; n < COUNT_OF(arrays); n++)
        *arrays[n] = TAKE(memory, border_size(border), double);
    border->equations = column_allocate(border_size(border), memory);
    if (border->nodes && count) memcpy(border->nodes, nodes, sizeof *nodes * (size_t)count);
}

void border_factor(border_unknowns *border, const vertical_profiles *vertical) {
    for (int n = 0; n < border->count; n++) {
        const column_equation column = column_at(&border->equations, n, border->nz);
        column_set_terms(&column, vertical, &border->g, &border->c, n);
        for (int k = 0; k < border->nz; k++)
            column.diagonal[k] += node_value(&border->diagonal, n, k);
        column_factor(&column, border->nz);
    }
}

void border_reset(border_unknowns *border) {
    const size_t bytes = sizeof(double) * border_size(border);
    memset(border->u, 0, bytes);
    memset(border->in_rhs, 0, bytes);
    memset(border->from_lattice, 0, bytes);
}

/* The right-hand side and what the neighbours send; it is left in the column's residual. */
ALWAYS_INLINE double *collect_sources(border_unknowns *border, int index, int nz) {
    const size_t top = (size_t)index * nz;
    double *sources = border->residual + top;
    for (int k = 0; k < nz; k++) sources[k] = border->rhs[top + k] + border->from_lattice[top + k];
    sparse_add_row_product(&border->couplings, index, border->u, sources, nz);
    return sources;
}

ALWAYS_INLINE void relax_columns(border_unknowns *border, sweep_order order, bool with_shores,
                                 int nz) {
    for (int n = 0; n < border->count; n++) {
        const int index = order == ORDER_FORWARD ? n : border->count - 1 - n;
        const border_node *node = &border->nodes[index];
        if (node->is_solved || (node->kind == NODE_SHORE && !with_shores)) continue;
        const column_equation column = column_at(&border->equations, index, nz);
        double *values = collect_sources(border, index, nz);
        column_solve(&column, values, nz);
        memcpy(border->u + (size_t)index * nz, values, sizeof *values * nz);
    }
}

void border_relax(border_unknowns *border, sweep_order order, bool with_shores) {
    WITH_LEVELS(border->nz, relax_columns, border, order, with_shores);
}

ALWAYS_INLINE void find_residuals(border_unknowns *border, int nz) {
    for (int index = 0; index < border->count; index++) {
        if (border->nodes[index].is_solved) continue;
        const column_equation column = column_at(&border->equations, index, nz);
        const double *u = border->u + (size_t)index * nz;
        double *residual = collect_sources(border, index, nz);
        for (int k = 0; k < nz; k++) residual[k] -= column_apply(&column, u, k, nz);
    }
}

void border_find_residual(border_unknowns *border) {
    WITH_LEVELS(border->nz, find_residuals, border);
}
