/* Each *_kernels.c file is compiled once for every instruction set and precision, and defines one
 * table of functions. The table is picked when a solver is created. */
#ifndef MG_KERNELS_DISPATCH_H
#define MG_KERNELS_DISPATCH_H

#include "mg/support/support.h"

typedef struct {
    icmg_isa isa;
    int bits;
} kernel_choice;

#define PICK_PRECISION(prefix, choice) ((choice).bits == 32 ? &prefix##_32 : &prefix##_64)

#define DECLARE_KERNELS(type)                                                                      \
    extern const type type##_baseline_32, type##_baseline_64, type##_avx2_32, type##_avx2_64,      \
        type##_avx512_32, type##_avx512_64

#ifdef HAVE_X86_KERNELS
#define PICK_KERNELS(type, choice)                                                                 \
    ((choice).isa == ICMG_ISA_AVX512 ? PICK_PRECISION(type##_avx512, choice)                       \
     : (choice).isa == ICMG_ISA_AVX2 ? PICK_PRECISION(type##_avx2, choice)                         \
                                     : PICK_PRECISION(type##_baseline, choice))
#else
#define PICK_KERNELS(type, choice) PICK_PRECISION(type##_baseline, choice)
#endif

static inline icmg_isa widest_isa(void) {
#ifdef HAVE_X86_KERNELS
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq"))
        return ICMG_ISA_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return ICMG_ISA_AVX2;
#endif
    return ICMG_ISA_BASELINE;
}

#endif
