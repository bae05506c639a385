/* What a model is made from; model.h has the equations. */
#ifndef DRIVERS_QG_MODEL_PARAMETERS_H
#define DRIVERS_QG_MODEL_PARAMETERS_H

#include <icmg.h>

#include "support/tiles.h"

typedef enum { QG_WENO, QG_ARAKAWA } qg_advection;

/* Adams-Bashforth takes a Runge-Kutta step whenever it would be unstable itself. */
typedef enum { QG_ADAMS_BASHFORTH, QG_RUNGE_KUTTA } qg_stepper;

/* Stress over density, interpolated linearly between its records. */
typedef struct {
    size_t records;      /* 0 for no wind, and 1 for a steady one */
    const double *x, *y; /* [records] levels each */
    const double *times; /* [records], rising, in model time */
    double period;       /* after which the records repeat, or 0 */
    bool is_formula;     /* which holds on the walls too; a file's values over land are not read */
} qg_stress;

/* Fields span this rank's tile, may be NaN over land, and are copied. NULL means none. */
typedef struct {
    size_t nx, ny, nz; /* nodes, walls included; a periodic axis does not repeat its first */
    tiles tiling;
    double dx, dy;
    int periodic;
    const unsigned char *mask; /* of the whole grid; all but the largest basin is filled in */
    const double *dz;
    const double *g; /* f0^2 / N^2 on the nz - 1 interfaces */
    bool g_is_3d;
    double surface_gravity; /* 0 for a rigid lid */
    double f0, beta;
    const double *topography; /* height of the bottom */
    qg_stress wind;
    const double *shear; /* [nz] eastward background velocity U */
    double bottom_drag, viscosity, biharmonic;
    double no_slip; /* from 0, free slip, to 1 */
    const double *initial_psi;
    qg_advection advection;
    qg_stepper stepper;
    double time_step; /* or 0 for steps that hold `cfl` */
    double cfl;       /* 0 for the default */
    icmg_options solver;
} qg_setup;

static inline size_t qg_tile_nodes(const qg_setup *setup) {
    return setup->tiling.own.nx * setup->tiling.own.ny;
}

#endif
