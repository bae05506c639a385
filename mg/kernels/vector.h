/* What every *_kernels.c file is written in: the type `real`, vectors of it, and sums of lines. */
#ifndef MG_KERNELS_VECTOR_H
#define MG_KERNELS_VECTOR_H

#include "mg/kernels/grid_function.h"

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

ALWAYS_INLINE bool any_lane(lane_integers mask) {
    lane_integer any = 0;
    for (int lane = 0; lane < LANES; lane++) any |= mask[lane];
    return any != 0;
}

ALWAYS_INLINE pack where_set(lane_integers mask, pack value) {
    return (pack)((lane_integers)value & mask);
}

ALWAYS_INLINE pack positive_part(pack value) { return where_set(value > 0, value); }

/* A cell without an equation, as in the rock, has a pivot of 0 and keeps u = 0. */
ALWAYS_INLINE pack invert_pivot(pack pivot) {
    const lane_integers positive = pivot > 0;
    const lane_integers infinite = (lane_integers)((pack){0} + (real)INFINITY);
    return 1 / (pack)(((lane_integers)pivot & positive) | (infinite & ~positive));
}

/* ---- When x is halved, coarse node I lies at index I of the fine even line. The two coarse
 * parities are merged into that order, or split from it, in registers. ---- */

#if LANES == 2
#define MERGED 0, 2
#define SPLIT 0, 1
#elif LANES == 4
#define MERGED 0, 4, 1, 5
#define SPLIT 0, 2, 1, 3
#elif LANES == 8
#define MERGED 0, 8, 1, 9, 2, 10, 3, 11
#define SPLIT 0, 2, 4, 6, 1, 3, 5, 7
#else
#define MERGED 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define SPLIT 0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15
#endif

#ifdef __clang__
#define SHUFFLE(a, b, lanes) __builtin_shufflevector(a, b, lanes)
#else
#define SHUFFLE(a, b, lanes) __builtin_shuffle(a, b, (lane_integers){lanes})
#endif

/* first[0], second[0], first[1], second[1], ... */
ALWAYS_INLINE pack merge(const real *first, const real *second) {
    return SHUFFLE(load(first), load(second), MERGED);
}

ALWAYS_INLINE void split(pack merged, real *even, real *odd) {
    typedef real half __attribute__((vector_size(VECTOR_BYTES / 2), aligned(sizeof(real))));
    const union {
        pack whole;
        half halves[2];
    } sorted = {SHUFFLE(merged, merged, SPLIT)};
    *(half *)even = sorted.halves[0];
    *(half *)odd = sorted.halves[1];
}

ALWAYS_INLINE real *line_of(const grid_function *array, int j, int parity) {
    return (real *)array->origin + grid_function_line(array, j, parity);
}

/* Stores the values of the coarse nodes that lie over the fine lanes from i on. */
ALWAYS_INLINE void store_coarse(const grid_function *array, bool halves_x, int row, int parity,
                                int k, ptrdiff_t i, pack values) {
    real *line = line_of(array, row, parity) + k * array->level_step;
    if (halves_x)
        split(values, line + i / 2, line + array->line_step + i / 2);
    else
        store(line + i, values);
}

/* The line of the nodes that lie `step_i` east of those of this parity. */
ALWAYS_INLINE real *line_beside(const grid_function *array, int j, int parity, int step_i) {
    return line_of(array, j, (parity + step_i) & 1) + ((parity + step_i) >> 1);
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

#endif
