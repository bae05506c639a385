/* The rate of change of q and of the islands' circulations.
 *
 * A coast is one large node, whose circulation is its area times its q. Every term is a flux, and
 * what leaves the water enters the coast: that is the circulation theorem.
 */
#ifndef DRIVERS_QG_MODEL_DYNAMICS_H
#define DRIVERS_QG_MODEL_DYNAMICS_H

#include "qg/model/basin.h"

/* Fields have a halo. A state or its rate is q[nz][ny][nx] and then circulation[coasts][nz]. */
typedef struct {
    const qg_basin *basin;
    qg_advection advection;
    double bottom_drag, viscosity, biharmonic, no_slip;
    double *dz, *shear;
    double *pv_gradient; /* [nz] beta, and the stretching of the shear */
    double *g;           /* [nz - 1] levels */
    double surface_c;
    double *bottom_pv;
    double *wind_curl, *wind_circulation; /* over dz[0]: a level, and the tile's part of [coasts] */

    /* Work: nz levels each. */
    double *psi, *pv, *potential, *scratch[2];
    double *row_speed;
} qg_dynamics;

/* The c of the first level, which a free surface gives. */
static inline double qg_surface_c(const qg_setup *setup) {
    return setup->surface_gravity > 0
               ? setup->f0 * setup->f0 / (setup->surface_gravity * setup->dz[0])
               : 0;
}

bool dynamics_create(qg_dynamics *dynamics, const qg_basin *basin, const qg_setup *setup,
                     pool *memory, failure *why);

/* Takes the setup's fields. This, dynamics_rate and dynamics_load_psi are collective. */
void dynamics_import(qg_dynamics *dynamics, const qg_setup *setup);

/* Returns the tile's max(|u| / dx + |v| / dy). All ranks get the same rates of circulation. */
double dynamics_rate(qg_dynamics *dynamics, const double *psi, const double *q, double *rate);

/* q on a wall: the vorticity that the slip gives it, and the stretching. Needs dynamics->psi, which
 * dynamics_load_psi fills. */
void dynamics_load_psi(qg_dynamics *dynamics, const double *psi);
double dynamics_wall_q(const qg_dynamics *dynamics, const rim_node *rim, ptrdiff_t k);

#endif
