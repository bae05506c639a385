/* The coarse K = P' K P.
 *
 * Between two coarse lattice nodes that only their own cells' nodes interpolate from, it is a fixed
 * formula on rows. Every other column of P is multiplied out by itself, which costs as much as it
 * has entries.
 *
 * Weights that change with depth turn a horizontal difference into a vertical one. Its energy,
 * D' g D with D = P[k] - P[k+1], goes half to each level's K.
 */
#ifndef MG_SETUP_GALERKIN_H
#define MG_SETUP_GALERKIN_H

#include "mg/setup/interpolation.h"

typedef struct {
    const interpolation *weights;
    const grid_operator *stiffness; /* on the fine grid */
    bool with_shear;
} galerkin_product;

/* Its subject is a product, and its table the four coarse conductances under the fine window: east,
 * north, north-east and north-west, of which the last two may be absent. It runs on the fine rows,
 * and covers the spans of the grid in `detail`. */
typedef struct {
    stage_function *multiply;
} galerkin_kernels;
DECLARE_KERNELS(galerkin_kernels);

/* The lanes that the kernel takes at a time, and the scratch that it needs in worker.lines. */
enum { GALERKIN_LANES = 128, GALERKIN_SCRATCH_BYTES = 32 * GALERKIN_LANES * sizeof(double) };

/* Collective. Lists each coupling that the formula does not give, once. */
void galerkin_multiply_stray(const galerkin_product *product, int coarse_bound,
                             entry_list *couplings);

#endif
