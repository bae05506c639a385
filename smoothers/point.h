/* Red-black point relaxation: Gauss-Seidel, or SOR by the grid's over-relaxation. */
#ifndef SMOOTHERS_POINT_H
#define SMOOTHERS_POINT_H

#include "mg/plugs.h"

extern const smoother_plug point_smoother;

/* The stage's argument holds the colours relaxed on even levels, and above them those on odd. */
typedef struct {
    stage_function *relax;
} point_kernels;
DECLARE_KERNELS(point_kernels);

#endif
