/* A quasigeostrophic ocean on a beta plane, in SI units, with level 0 at the surface:
 *
 *   dq/dt + J(psi - U y, q + background PV) = curl(wind) / dz[0] - drag zeta
 *                                             + viscosity lap(zeta) - biharmonic lap(lap(zeta))
 *   q = lap(psi) + (g psi_z)_z - c psi
 *
 * Wind acts on the first level, and drag and topography on the last.
 */
#ifndef DRIVERS_QG_MODEL_H
#define DRIVERS_QG_MODEL_H

#include <icmg.h>
#include <stdint.h>

#include "failure.h"

typedef enum { QG_WENO, QG_ARAKAWA } qg_advection;

/* Adams-Bashforth takes a Runge-Kutta step whenever it would be unstable itself. */
typedef enum { QG_ADAMS_BASHFORTH, QG_RUNGE_KUTTA } qg_stepper;

/* Arrays are [nz][ny][nx] or [ny][nx], may be NaN over land, and are copied. NULL means none. */
typedef struct {
    size_t nx, ny, nz; /* nodes, walls included; a periodic axis does not repeat its first */
    double dx, dy;
    int periodic;
    const unsigned char *mask; /* all but the largest basin is filled in */
    const double *dz;
    const double *g; /* f0^2 / N^2 on the nz - 1 interfaces */
    bool g_is_3d;
    double surface_gravity; /* 0 for a rigid lid */
    double f0, beta;
    const double *topography;      /* height of the bottom */
    const double *wind_x, *wind_y; /* stress over density */
    const double *shear;           /* [nz] eastward background velocity U */
    double bottom_drag, viscosity, biharmonic;
    double no_slip; /* from 0, free slip, to 1 */
    const double *initial_psi;
    qg_advection advection;
    qg_stepper stepper;
    double time_step;
    icmg_options solver;
} qg_setup;

typedef struct qg_model qg_model;

qg_model *qg_create(const qg_setup *setup, failure *why);
void qg_destroy(qg_model *model);

/* Fails, naming the step and the CFL number, if the run has blown up. The state is then useless. */
bool qg_step(qg_model *model, failure *why);

/* Everything that changes, as one block. Copying it into a model of the same setup resumes the run
 * bit for bit. The block starts with a qg_counts, and the rest is doubles. */
void *qg_state(qg_model *model, size_t *bytes);

typedef struct {
    uint64_t steps, inversions, cycles, runge_kutta_steps;
    uint64_t past_steps; /* that the stepper may build on; set it to 0 if the time step changes */
    double cfl;          /* of the last step: max(|u| / dx + |v| / dy) dt */
} qg_counts;

qg_counts *qg_counts_of(qg_model *model);

typedef struct {
    size_t islands;      /* a channel's second wall counts as one */
    size_t filled_nodes; /* water of smaller basins that was made land */
    const unsigned char *wet;
    const icmg_solver *solver; /* island n is its coast n + 1 */
} qg_layout;

qg_layout qg_layout_of(const qg_model *model);

/* Fills psi and q, [nz][ny][nx]. Land beside water holds the wall's values, and other land `fill`.
 */
void qg_get_fields(qg_model *model, double fill, double *psi, double *q);

typedef struct {
    double energy;     /* kinetic and potential, per unit mass: m2 s-2 */
    double enstrophy;  /* the volume mean of q^2 / 2: s-2 */
    double mass_error; /* the largest change in a level's mean of psi, over max|psi| */
} qg_totals;

/* transports[islands] receives sum(dz (psi on the island - psi on the shore)), in m3 s-1. */
qg_totals qg_measure(qg_model *model, double *transports);

#endif
