/* -J(psi, pv) on one row or one rim node. Pointers are to that place in arrays with a halo. */
#ifndef DRIVERS_QG_MODEL_ADVECTION_H
#define DRIVERS_QG_MODEL_ADVECTION_H

#include "qg/model/basin.h"

/* The pv of land away from the water. WENO gives no weight to a stencil that reaches it. */
#define DEEP_LAND_PV 1e20

/* Arakawa's Jacobian, which conserves energy and enstrophy. */
void arakawa_row(const qg_basin *basin, const double *psi, const double *pv, double *rate);

/* Integrated over the rim node's cells. */
double arakawa_rim(const qg_basin *basin, const rim_node *rim, const double *psi, const double *pv);

/* Upwind WENO: the fluxes through the faces east and north of the nodes from i = -1 to nx - 1. */
void weno_fluxes(const qg_basin *basin, const double *psi, const double *pv, double *east,
                 double *north);

/* Replaces the fluxes through the walls of one level, whose arrays these are. */
void weno_wall_fluxes(const qg_basin *basin, const double *psi, const double *pv, double *east,
                      double *north);
void weno_row(const qg_basin *basin, const double *east, const double *north, double *rate);
double weno_rim(const qg_basin *basin, const rim_node *rim, const double *east,
                const double *north);

#endif
