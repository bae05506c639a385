/* What `icmg solve --profile` adds to the report. */
#ifndef DRIVERS_SOLVE_PROFILE_REPORT_H
#define DRIVERS_SOLVE_PROFILE_REPORT_H

#include <icmg.h>

#include "cli/json.h"

/* Bytes a second of a = b + s c on the solver's threads, at 24 bytes an element; NaN without the
 * memory for it. All ranks run it at once, so it is one rank's share. */
double measure_bandwidth(const icmg_solver *solver);

void profile_report_json(json_object *object, const icmg_solver *solver, double bandwidth);
void profile_report_text(const icmg_solver *solver, double bandwidth);

#endif
