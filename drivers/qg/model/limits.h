/* How long a step may be. */
#ifndef DRIVERS_QG_MODEL_LIMITS_H
#define DRIVERS_QG_MODEL_LIMITS_H

#include "qg/model/state.h"

/* Bounds the rates of the linear terms, and refuses a step or a CFL number that is known to be
 * unstable. Collective, on a model at rest. */
bool limits_prepare(qg_model *model, const qg_setup *setup, failure *why);

/* `speed` is max(|u| / dx + |v| / dy). */
bool limits_allow_adams_bashforth(const qg_model *model, double speed, double step);

/* For automatic steps. Infinite if nothing moves. */
double limits_longest_step(const qg_model *model, double speed);

#endif
