/* When a run writes its records, and when it ends. Fixed steps are counted. Automatic steps land on
 * the multiples of the interval, and on the duration. */
#ifndef DRIVERS_QG_SCHEDULE_H
#define DRIVERS_QG_SCHEDULE_H

#include "qg/config/config.h"
#include "qg/output/checkpoint.h"

typedef struct {
    const qg_config *config;
    const run_position *position;
    qg_model *model;
    double end_time;
    uint64_t last_step, steps_between_records; /* under a fixed step; the latter is 0 for none */
} schedule;

/* Fills in the rest from the first three, and checks that the wind lasts. */
bool schedule_plan(schedule *plan, const qg_stress *wind, failure *why);

bool schedule_is_over(const schedule *plan);
bool schedule_has_record_due(const schedule *plan);

/* What qg_step takes. */
double schedule_next_stop(const schedule *plan);

#endif
