/* A lattice's stencil, columns and links, as its kernels read them. */
#ifndef MG_STENCIL_H
#define MG_STENCIL_H

#include "mg/grid.h"
#include "mg/kernels/vector.h"

/* 1 on the set's nodes; NULL if that is all of them. */
ALWAYS_INLINE const real *members_of(const node_set *where, int j, int parity) {
    return where->member.origin ? line_of(&where->member, j, parity) : NULL;
}

/* sum(conductance * u) over a set of neighbours, for one parity of a row. */
ALWAYS_INLINE terms neighbour_terms(const mg_grid *at, int j, int parity, int neighbours) {
    const int other = !parity, west = parity - 1, east = parity;
    const grid_function *u = &at->u;
    terms sum = {.weight_step = at->east.level_step, .value_step = u->level_step};
    if (neighbours & 1 << 1) {
        add_term(&sum, line_of(&at->east, j, other) + west, line_of(u, j, other) + west);
        add_term(&sum, line_of(&at->east, j, parity), line_of(u, j, other) + east);
    }
    if (neighbours & 1 << 2) {
        add_term(&sum, line_of(&at->north, j - 1, parity), line_of(u, j - 1, parity));
        add_term(&sum, line_of(&at->north, j, parity), line_of(u, j + 1, parity));
    }
    if (neighbours & 1 << 3 && at->nine_points) {
        const real *south = line_of(u, j - 1, other), *north = line_of(u, j + 1, other);
        add_term(&sum, line_of(&at->north_east, j - 1, other) + west, south + west);
        add_term(&sum, line_of(&at->north_west, j - 1, other) + east, south + east);
        add_term(&sum, line_of(&at->north_west, j, parity), north + west);
        add_term(&sum, line_of(&at->north_east, j, parity), north + east);
    }
    return sum;
}

/* The conductances from the nodes `from_i` east of this parity's, to their neighbours. */
ALWAYS_INLINE const real *conductance_line(const mg_grid *at, int j, int parity, int from_i,
                                           int step_i, int step_j) {
    /* The row below the lattice is all zeros. */
    if (step_i && step_j && !at->nine_points) return line_of(&at->east, -1, 0);
    const bool is_ahead = step_j > 0 || (step_j == 0 && step_i > 0);
    if (is_ahead) return line_beside(grid_conductances(at, step_i, step_j), j, parity, from_i);
    return line_beside(grid_conductances(at, -step_i, -step_j), j + step_j, parity,
                       from_i + step_i);
}

/* The coefficients of the columns' own equations, along one parity of a row. */
typedef struct {
    const real *diagonal, *c, *g;
    ptrdiff_t diagonal_step, c_step, g_step;
    const real *lower, *upper, *sink;
} column_lines;

/* Where g or c is absent its profiles are 0, and any line serves. */
ALWAYS_INLINE column_lines column_lines_of(const mg_grid *at, int j, int parity) {
    const grid_function *c = at->c.origin ? &at->c : &at->diagonal;
    const grid_function *g = at->g.origin ? &at->g : &at->diagonal;
    const real *profiles = at->profiles;
    return (column_lines){line_of(&at->diagonal, j, parity),
                          line_of(c, j, parity),
                          line_of(g, j, parity),
                          at->diagonal.level_step,
                          c->level_step,
                          g->level_step,
                          profiles,
                          profiles + at->shape.nz,
                          profiles + 2 * (ptrdiff_t)at->shape.nz};
}

ALWAYS_INLINE pack column_diagonal(const column_lines *own, int k, ptrdiff_t i) {
    return load(own->diagonal + k * own->diagonal_step + i) +
           own->sink[k] * load(own->c + k * own->c_step + i);
}

/* g on the interface below level k. */
ALWAYS_INLINE pack column_g(const column_lines *own, int k, ptrdiff_t i) {
    return load(own->g + k * own->g_step + i);
}

ALWAYS_INLINE void scatter_columns(const link_table *links, int j, const double *values,
                                   real *const lines[2], ptrdiff_t step, int nz) {
    const int weight_step = nz > 1 && links->depth > 1;
    const span row = links_of_row(links, j);
    for (int link = row.begin; link < row.end; link++) {
        const double *value = values + (size_t)links->groups.spans[links->group[link]].target * nz;
        const double *weight = links->weight + (size_t)link * links->depth;
        real *column = lines[links->i[link] & 1] + (links->i[link] >> 1);
        for (ptrdiff_t k = 0; k < nz; k++)
            column[k * step] += (real)(weight[k * weight_step] * value[k]);
    }
}

/* row += links values, in row j; lines[parity] is the row at level 0. */
ALWAYS_INLINE void scatter_links(const link_table *links, int j, const double *values,
                                 real *const lines[2], ptrdiff_t step) {
    WITH_LEVELS(links->groups.nz, scatter_columns, links, j, values, lines, step);
}

ALWAYS_INLINE void gather_columns(const link_table *links, int j, real *const lines[2],
                                  ptrdiff_t step, int nz) {
    const int weight_step = nz > 1 && links->depth > 1;
    const rectangle summed = links->summed;
    const int first = links->groups.row_start[j], groups = links->groups.row_start[j + 1] - first;
    if (!groups) return;
    memset(links->groups.sums + (size_t)first * nz, 0, sizeof(double) * groups * nz);
    const span row = links_of_row(links, j);
    for (int link = row.begin; link < row.end; link++) {
        const int i = links->i[link];
        if (!lines[i & 1] || !rectangle_holds(summed, i, j)) continue;
        double *restrict sums = links->groups.sums + (size_t)links->group[link] * nz;
        const double *weight = links->weight + (size_t)link * links->depth;
        const real *column = lines[i & 1] + (i >> 1);
        for (ptrdiff_t k = 0; k < nz; k++) sums[k] += weight[k * weight_step] * column[k * step];
    }
}

/* The links' sums of weight * row, in row j. A NULL line counts as zeros. */
ALWAYS_INLINE void gather_links(const link_table *links, int j, real *const lines[2],
                                ptrdiff_t step) {
    WITH_LEVELS(links->groups.nz, gather_columns, links, j, lines, step);
}

#endif
