/* When a run writes its records, and when it ends. Fixed steps are counted. Automatic steps land on
 * the multiples of the interval, and on the duration. */
#ifndef DRIVERS_QG_SCHEDULE_H
#define DRIVERS_QG_SCHEDULE_H

#include "qg/run.h"

/* From the run's present position. */
bool schedule_plan(qg_run *run, failure *why);

bool schedule_is_over(const qg_run *run);
bool schedule_has_record_due(const qg_run *run);

/* What qg_step takes. */
double schedule_next_stop(const qg_run *run);

#endif
