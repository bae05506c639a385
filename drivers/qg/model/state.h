/* What stands behind qg_model. */
#ifndef DRIVERS_QG_MODEL_STATE_H
#define DRIVERS_QG_MODEL_STATE_H

#include "qg/model/dynamics.h"
#include "qg/model/model.h"

/* The stepper and the first guess each look this many steps back, the present one included. */
enum { REMEMBERED = 3 };

struct qg_model {
    pool memory;
    qg_basin basin;
    qg_dynamics dynamics;
    icmg_solver *solver;
    tiles tiling;
    double *whole_level;
    qg_stepper stepper;
    double time_step;
    double fastest_decay, fastest_wave; /* of the linear terms, in 1/s */
    ptrdiff_t points, size;             /* of psi, and of q with the circulations */

    /* One block; step n has slot n % REMEMBERED. */
    qg_counts *counts;
    double *mean, *q, *psi[REMEMBERED], *rate[REMEMBERED];

    double *stage_q, *stage_psi, *stage_rate; /* of a Runge-Kutta step */
    double *sums;                             /* room for a reduction of (nz + 2) (coasts + 2) */
};

static inline double *present_psi(const qg_model *model) {
    return model->psi[model->counts->steps % REMEMBERED];
}

/* Sets the first state from psi on the tile. */
bool qg_start_from(qg_model *model, const double *given, failure *why);

/* Finds psi for q and its circulations, from the guess in psi. */
bool qg_invert(qg_model *model, const double *q, double *psi, failure *why);

#endif
