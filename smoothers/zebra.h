/* Zebra line relaxation: whole columns at once, in two colours on five points and four on nine. */
#ifndef SMOOTHERS_ZEBRA_H
#define SMOOTHERS_ZEBRA_H

#include "mg/plugs.h"

extern const smoother_plug zebra_smoother;

/* Columns solved side by side. */
enum { ZEBRA_BATCH = 256 };

/* The stage's argument holds, for each colour, four bits: whether it is relaxed, and the
 * neighbours that are not zero. Its detail is the over-relaxation. */
typedef struct {
    stage_function *relax;
} zebra_kernels;
DECLARE_KERNELS(zebra_kernels);

#endif
