/* The vertical modes of a separable problem: (g m_z)_z - c m = -eigenvalue a m. */
#ifndef SOLVERS_MODAL_MODES_H
#define SOLVERS_MODAL_MODES_H

#include "solvers/problem/system.h"

typedef struct {
    double *eigenvalues; /* [nz] ascending; the first is exactly 0 if c is */
    double *shapes;      /* [mode][nz] with sum(dz a m^2) = 1 */
} vertical_modes;

/* ICMG_UNSUPPORTED, with the reason, unless the problem separates into modes. */
icmg_status modes_check(const discrete_system *system, icmg_error *error);

icmg_status modes_create(vertical_modes *modes, const discrete_system *system, pool *memory,
                         icmg_error *error);

#endif
