/* -J(psi, pv) on one row or one rim node. Pointers are to that place in arrays with a halo. A
 * row's rate is 0 over land. */
#ifndef DRIVERS_QG_MODEL_ADVECTION_H
#define DRIVERS_QG_MODEL_ADVECTION_H

#include "qg/model/basin.h"

/* The pv of land away from the water. WENO gives no weight to a stencil that reaches it. */
#define DEEP_LAND_PV 1e20

/* Arakawa's Jacobian, which conserves energy and enstrophy. */
void arakawa_row(const qg_basin *basin, const double *water, const double *psi, const double *pv,
                 double *rate);

/* Integrated over the rim node's cells. */
double arakawa_rim(const qg_basin *basin, const rim_node *rim, const double *psi, const double *pv);

/* Upwind WENO, through the faces round one row. `east` starts at i = -1. */
typedef struct {
    double *east, *north, *south;
} weno_fluxes;

/* Through the faces east or north of row j, from the whole level's psi and pv. Faces that have land
 * on both sides are left with any value. */
void weno_east_fluxes(const qg_basin *basin, ptrdiff_t j, const double *psi, const double *pv,
                      double *fluxes);
void weno_north_fluxes(const qg_basin *basin, ptrdiff_t j, const double *psi, const double *pv,
                       double *fluxes);

void weno_row(const qg_basin *basin, const double *water, const weno_fluxes *fluxes, double *rate);
double weno_rim(const qg_basin *basin, const rim_node *rim, const weno_fluxes *fluxes);

#endif
