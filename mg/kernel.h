/* What the *_kernels.c files share: the type `real`, vectors of it, and stencils as sums. */
#ifndef MG_KERNEL_H
#define MG_KERNEL_H

#include "mg/level.h"

#include <string.h>

#if KERNEL_BITS == 32
typedef float real;
#else
typedef double real;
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
typedef real loose_pack __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(real))));
enum { LANES = VECTOR_BYTES / sizeof(real) };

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

ALWAYS_INLINE pack sum_terms(const terms *sum, int count, int k, int i, pack start) {
    const ptrdiff_t at_weight = k * sum->weight_step + i, at_value = k * sum->value_step + i;
#pragma GCC unroll 9
    for (int n = 0; n < count; n++)
        start += load(sum->weight[n] + at_weight) * load(sum->value[n] + at_value);
    return start;
}

/* Calls function(count, ...) with the count as a constant, so that its sum is unrolled. */
#define CASE_OF_COUNT(count, function, ...)                                                        \
    case count:                                                                                    \
        function(count, __VA_ARGS__);                                                              \
        break;
#define WITH_CONSTANT_COUNT(count, ...)                                                            \
    switch (count) {                                                                               \
        CASE_OF_COUNT(0, __VA_ARGS__)                                                              \
        CASE_OF_COUNT(2, __VA_ARGS__)                                                              \
        CASE_OF_COUNT(4, __VA_ARGS__)                                                              \
        CASE_OF_COUNT(6, __VA_ARGS__)                                                              \
        CASE_OF_COUNT(8, __VA_ARGS__)                                                              \
    default:                                                                                       \
        CALL_WITH(count, __VA_ARGS__);                                                             \
    }
#define CALL_WITH(count, function, ...) function(count, __VA_ARGS__)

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

/* The coefficients of a column's own equation, along one line. */
typedef struct {
    const real *diagonal, *c, *g_above, *g_below;
    real sink, lower, upper;
} column_line;

ALWAYS_INLINE column_line column_line_of(const level *at, int j, int parity, int k) {
    const plane *c = at->c.origin ? &at->c : &at->diagonal;
    const real *g = line_of(&at->g, j, parity);
    return (column_line){line_of(&at->diagonal, j, parity) + k * at->diagonal.level_step,
                         line_of(c, j, parity) + k * c->level_step,
                         g + MAX(k - 1, 0) * at->g.level_step,
                         g + k * at->g.level_step,
                         (real)at->vertical.sink[k],
                         (real)at->vertical.lower[k],
                         (real)at->vertical.upper[k]};
}

ALWAYS_INLINE pack column_diagonal(const column_line *line, int i) {
    return load(line->diagonal + i) + line->sink * load(line->c + i);
}

/* row += links values, in row j; lines[parity] is the row at level 0. */
ALWAYS_INLINE void scatter_links(const link_table *links, int j, const double *values,
                                 real *const lines[2], ptrdiff_t step) {
    const int nz = links->groups.nz, weight_step = links->depth > 1;
    FOR_SPANS(group, &links->groups, j) {
        const double *value = values + (size_t)group->target * nz;
        for (int link = group->begin; link < group->end; link++) {
            const double *weight = links->weight + (size_t)link * links->depth;
            real *column = lines[links->i[link] % 2] + links->i[link] / 2;
            for (int k = 0; k < nz; k++)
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
            const real *line = lines[links->i[link] % 2];
            for (int k = 0; line && k < nz; k++)
                sums[k] += weight[k * weight_step] * line[k * step + links->i[link] / 2];
        }
    }
}

#endif
