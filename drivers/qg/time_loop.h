/* Steps a prepared run on all ranks. A record is published before the checkpoint that counts it. */
#ifndef DRIVERS_QG_TIME_LOOP_H
#define DRIVERS_QG_TIME_LOOP_H

#include "qg/run.h"
#include "support/exit_status.h"

/* SIGINT, SIGTERM or SIGUSR1 on any rank ends it early, with a checkpoint, and sets stop_signal. */
exit_status run_to_end(qg_run *run, failure *why);

#endif
