/* What the *_kernels.c files share: the type `real`, vectors of it, and stencils as sums. */
#ifndef MG_KERNEL_H
#define MG_KERNEL_H

#include "mg/level.h"

#include <stdint.h>
#include <string.h>

#if KERNEL_BITS == 32
typedef float real;
typedef int32_t lane_integer;
#else
typedef double real;
typedef int64_t lane_integer;
#endif

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

#define JOIN_NAME(type, isa, bits) type##_##isa##_##bits
#define EXPAND_NAME(type, isa, bits) JOIN_NAME(type, isa, bits)
#define DEFINE_KERNELS(type) const type EXPAND_NAME(type, KERNEL_ISA, KERNEL_BITS)

typedef real pack __attribute__((vector_size(VECTOR_BYTES)));
typedef lane_integer lane_integers __attribute__((vector_size(VECTOR_BYTES)));
typedef real loose_pack __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(real))));
#define LANES (VECTOR_BYTES * 8 / KERNEL_BITS)

#define FOR_LANES(i, begin, end)                                                                   \
    for (ptrdiff_t(i) = (begin), past_lanes = (end); (i) < past_lanes; (i) += LANES)

ALWAYS_INLINE pack load(const real *from) { return *(const loose_pack *)from; }

ALWAYS_INLINE void store(real *to, pack value) { *(loose_pack *)to = value; }

ALWAYS_INLINE real add_lanes(pack value) {
    real sum = 0;
    for (int lane = 0; lane < LANES; lane++) sum += value[lane];
    return sum;
}

ALWAYS_INLINE real *line_of(const plane *array, int j, int parity) {
    return (real *)array->origin + plane_line(array, j, parity);
}

/* 1 on the set's nodes; NULL if that is all of them. */
ALWAYS_INLINE const real *members_of(const node_set *where, int j, int parity) {
    return where->member.origin ? line_of(&where->member, j, parity) : NULL;
}

/* sum(weight * value) over a few lines. Each line moves on by its step from level to level. */
enum { MOST_TERMS = 9 };
typedef struct {
    int count;
    ptrdiff_t weight_step, value_step;
    const real *weight[MOST_TERMS], *value[MOST_TERMS];
} terms;

ALWAYS_INLINE void add_term(terms *sum, const real *weight, const real *value) {
    sum->weight[sum->count] = weight;
    sum->value[sum->count++] = value;
}

/* start + the sum, at level k. Two chains of additions overlap in the processor. */
ALWAYS_INLINE pack add_line_sum(pack start, const terms *sum, int count, bool deep, int k,
                                ptrdiff_t i) {
    const ptrdiff_t at_weight = deep ? k * sum->weight_step + i : i,
                    at_value = k * sum->value_step + i;
    pack second = {0};
#pragma GCC unroll 9
    for (int n = 0; n < count; n++) {
        const pack term = load(sum->weight[n] + at_weight) * load(sum->value[n] + at_value);
        if (n % 2 == 0)
            start += term;
        else
            second = n == 1 ? term : second + term;
    }
    return count > 1 ? start + second : start;
}

/* Calls function(count, deep, ...) with both as constants, so that the sum is unrolled. `deep`
 * tells that the weights vary with depth, which is rare enough to go without unrolling. */
#define CASE_OF_COUNT(count, function, ...)                                                        \
    case count:                                                                                    \
        function(count, false, __VA_ARGS__);                                                       \
        break;
#define FOR_STENCIL(sum, function, ...)                                                            \
    switch ((sum).weight_step ? -1 : (sum).count) {                                                \
        CASE_OF_COUNT(0, function, __VA_ARGS__)                                                    \
        CASE_OF_COUNT(2, function, __VA_ARGS__)                                                    \
        CASE_OF_COUNT(4, function, __VA_ARGS__)                                                    \
        CASE_OF_COUNT(6, function, __VA_ARGS__)                                                    \
        CASE_OF_COUNT(8, function, __VA_ARGS__)                                                    \
    default:                                                                                       \
        function((sum).count, true, __VA_ARGS__);                                                  \
    }

/* sum(conductance * u) over a set of neighbours, for one parity of a row. */
ALWAYS_INLINE terms neighbour_terms(const level *at, int j, int parity, int neighbours) {
    const int other = !parity, west = parity - 1, east = parity;
    const plane *u = &at->u;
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

/* The coefficients of the columns' own equations, along one parity of a row. */
typedef struct {
    const real *diagonal, *c, *g;
    ptrdiff_t diagonal_step, c_step, g_step;
    const real *lower, *upper, *sink;
} column_lines;

ALWAYS_INLINE column_lines column_lines_of(const level *at, int j, int parity) {
    const plane *c = at->c.origin ? &at->c : &at->diagonal;
    const real *profiles = at->profiles;
    return (column_lines){line_of(&at->diagonal, j, parity),
                          line_of(c, j, parity),
                          line_of(&at->g, j, parity),
                          at->diagonal.level_step,
                          c->level_step,
                          at->g.level_step,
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

/* row += links values, in row j; lines[parity] is the row at level 0. */
ALWAYS_INLINE void scatter_links(const link_table *links, int j, const double *values,
                                 real *const lines[2], ptrdiff_t step) {
    const int nz = links->groups.nz, weight_step = links->depth > 1;
    FOR_SPANS(group, &links->groups, j) {
        const double *value = values + (size_t)group->target * nz;
        for (int link = group->begin; link < group->end; link++) {
            const double *weight = links->weight + (size_t)link * links->depth;
            real *column = lines[links->i[link] & 1] + (links->i[link] >> 1);
            for (ptrdiff_t k = 0; k < nz; k++)
                column[k * step] += (real)(weight[k * weight_step] * value[k]);
        }
    }
}

/* The links' sums of weight * row, in row j. A NULL line counts as zeros. */
ALWAYS_INLINE void gather_links(const link_table *links, int j, real *const lines[2],
                                ptrdiff_t step) {
    const int nz = links->groups.nz, weight_step = links->depth > 1;
    FOR_SPANS(group, &links->groups, j) {
        double *sums = span_sums(&links->groups, group);
        for (int k = 0; k < nz; k++) sums[k] = 0;
        for (int link = group->begin; link < group->end; link++) {
            const double *weight = links->weight + (size_t)link * links->depth;
            if (!lines[links->i[link] & 1] || !rectangle_holds(links->summed, links->i[link], j))
                continue;
            const real *column = lines[links->i[link] & 1] + (links->i[link] >> 1);
            for (ptrdiff_t k = 0; k < nz; k++)
                sums[k] += weight[k * weight_step] * column[k * step];
        }
    }
}

#endif
