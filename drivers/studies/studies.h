/* The studies. Each returns false unless every run ends as its method should. `machine` holds the
 * threads, precision and instruction set that were asked for, and defaults otherwise. */
#ifndef DRIVERS_STUDIES_STUDIES_H
#define DRIVERS_STUDIES_STUDIES_H

#include <icmg.h>

#include "studies/figures.h"
#include "support/failure.h"

bool naive_study(const icmg_options *machine, figures *out, failure *why);
bool thin_study(const icmg_options *machine, figures *out, failure *why);
bool buoyant_study(const icmg_options *machine, figures *out, failure *why);
bool hill_study(const icmg_options *machine, figures *out, failure *why);
bool small_hill_study(const icmg_options *machine, figures *out, failure *why);

#endif
