/* A program's own smoother, behind icmg_plugs.h. The settings' context is its icmg_plugs. */
#ifndef SMOOTHERS_OWN_H
#define SMOOTHERS_OWN_H

#include "mg/plugs.h"

extern const smoother_plug own_smoother;

#endif
