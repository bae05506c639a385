/* A run of the model: its configuration and its files. All ranks make these calls,
 * and get the same outcome. */
#ifndef DRIVERS_QG_RUN_H
#define DRIVERS_QG_RUN_H

#include "qg/config/config.h"
#include "qg/output/checkpoint.h"
#include "qg/output/history.h"
#include "qg/schedule.h"

typedef struct {
    const char *output_path, *checkpoint_path;
    pool memory;
    qg_config config;
    qg_setup setup;
    qg_model *model;
    run_description description;
    history output;
    record latest;
    run_position position;
    schedule plan;
    uint64_t steps_taken; /* by this process */
    double stepping_seconds;
    bool has_started;
    int stop_signal;
} qg_run;

/* Needs the paths and the configuration. Writes nothing unless all of the input is good. */
bool run_prepare(qg_run *run, bool resume, failure *why);

void run_release(qg_run *run);

#endif
