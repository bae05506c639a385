/* icmg with a program's own smoother, or its own weights in the integral constraint.
 *
 * The cycle, the coarse grids and the Krylov methods stay icmg's. The conventions are those of
 * icmg.h.
 */
#ifndef ICMG_PLUGS_H
#define ICMG_PLUGS_H

#include "icmg.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One sweep of A u = b on one grid of the hierarchy. The library owns it, and it lasts for the
 * call. A has a positive diagonal and the grid's own scaling, and is symmetric once row k is
 * multiplied by dz[k]. Coasts, and whatever else lies off the nx by ny lattice of columns, are
 * relaxed by the library and enter b. */
typedef struct {
    size_t nx, ny, nz;
    size_t backward; /* nonzero: be the adjoint of a forward sweep, as a symmetric cycle needs */
} icmg_sweep;

/* The rows of column (i, j): the entries of A for levels k - 1, k and k + 1 of the column itself,
 * and b - A u as it is now. Each array has nz values, or is NULL. Returns 0, and fills nothing,
 * where the lattice has no unknown. */
ICMG_API int icmg_sweep_get_column(const icmg_sweep *sweep, size_t i, size_t j, double *lower,
                                   double *diagonal, double *upper, double *residual);

/* The entry of A that joins (i, j, k) to (i + step_i, j + step_j, k), for steps of -1, 0 or 1 that
 * are not both 0. Otherwise, and where either is no unknown, it is 0. */
ICMG_API double icmg_sweep_get_coupling(const icmg_sweep *sweep, size_t i, size_t j, size_t k,
                                        int step_i, int step_j);

/* u += change[nz] in column (i, j), if it is an unknown. Threads may call these three at once, so
 * long as none changes a column that another reads: its own and the eight round it. */
ICMG_API void icmg_sweep_add(const icmg_sweep *sweep, size_t i, size_t j, const double *change);

typedef struct {
    /* Runs one sweep. Default: the smoother of the options. It stays on one rank. */
    void (*smooth)(void *context, const icmg_sweep *sweep);
    void *context;
    /* w > 0, which makes the mean rule  sum(area w u) / sum(area w) = mean[k].  A coast takes the w
     * of the water beside it. Default 1. */
    icmg_field weights;
} icmg_plugs;

ICMG_API icmg_status icmg_create_with_plugs_sized(const icmg_problem *problem, size_t problem_size,
                                                  const icmg_options *options, size_t options_size,
                                                  const icmg_plugs *plugs, size_t plugs_size,
                                                  const icmg_tile *tile, size_t tile_size,
                                                  icmg_solver **solver, icmg_error *error);

/* icmg_create or, if `tile` is not NULL, icmg_create_tile. `context` must outlive the solver. */
static inline icmg_status icmg_create_with_plugs(const icmg_problem *problem,
                                                 const icmg_options *options,
                                                 const icmg_plugs *plugs, const icmg_tile *tile,
                                                 icmg_solver **solver, icmg_error *error) {
    return icmg_create_with_plugs_sized(problem, sizeof *problem, options, sizeof *options, plugs,
                                        sizeof *plugs, tile, sizeof *tile, solver, error);
}

#ifdef __cplusplus
}
#endif

#endif
