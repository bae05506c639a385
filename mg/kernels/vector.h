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

ALWAYS_INLINE real *line_of(const grid_function *array, int j, int parity) {
    return (real *)array->origin + grid_function_line(array, j, parity);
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
