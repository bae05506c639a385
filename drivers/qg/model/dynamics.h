/* The rate of change of q and of the islands' circulations.
 *
 * A coast is one large node, whose circulation is its area times its q. Every term is a flux, and
 * what leaves the water enters the coast: that is the circulation theorem.
 */
#ifndef DRIVERS_QG_MODEL_DYNAMICS_H
#define DRIVERS_QG_MODEL_DYNAMICS_H

#include "qg/model/wind.h"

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
    int bottom_cliffs; /* the periodic axes across whose seam the bottom jumps */
    qg_wind wind;

    /* Work: nz levels each. */
    double *psi, *pv, *potential, *vorticity;
    double *row_speed; /* [nz][ny] */
    double *rim_rates; /* [nz][rim_count] what each node adds to its coast's circulation */
    double *flux_rows; /* three rows, with a halo, for each thread */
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

/* `speed`, unless NULL, receives the tile's max(|u| / dx + |v| / dy). All ranks get the same rates
 * of circulation. It leaves the wind, `potential`, and `psi` with the background flow in it. */
void dynamics_rate(qg_dynamics *dynamics, double time, const double *psi, const double *q,
                   double *rate, double *speed);

/* q on a wall: the vorticity that the slip gives it, and the stretching. Needs dynamics->psi, which
 * dynamics_load_psi fills. */
void dynamics_load_psi(qg_dynamics *dynamics, const double *psi);
double dynamics_wall_q(const qg_dynamics *dynamics, const rim_node *rim, ptrdiff_t k);

/* (g u_z)_z - c u of dynamics->psi. */
double dynamics_stretching(const qg_dynamics *dynamics, ptrdiff_t at, ptrdiff_t k);

/* After dynamics_rate: psi one step from `at` less psi there, without the background flow. */
static inline double dynamics_rise(const qg_dynamics *dynamics, ptrdiff_t at, int side,
                                   ptrdiff_t k) {
    const qg_basin *basin = dynamics->basin;
    const double *psi = dynamics->psi + k * basin->padded + at;
    return psi[basin->steps[side]] - *psi +
           dynamics->shear[k] * basin->dy * ((side == 1) - (side == 3));
}

/* Thom's vorticity on one face of a wall, scaled by no_slip. `rise` is from wall to water. */
static inline double dynamics_face_vorticity(const qg_dynamics *dynamics, int side, double rise) {
    const double distance = basin_distance(dynamics->basin, side);
    return dynamics->no_slip * 2 * rise / (distance * distance);
}

#endif
