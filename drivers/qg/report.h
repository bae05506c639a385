/* What `icmg qg` prints: progress on standard error, and the result on standard output. */
#ifndef DRIVERS_QG_REPORT_H
#define DRIVERS_QG_REPORT_H

#include "qg/run.h"

typedef struct {
    double started, shown; /* on the stopwatch */
    double first_time;     /* of the model */
    bool on_terminal, has_warned;
} progress_line;

progress_line progress_begin(const qg_run *run);
void progress_update(progress_line *line, const qg_run *run);
void progress_end(const progress_line *line, const qg_run *run);

/* `error` is NULL after success. */
void report_json(const qg_run *run, const char *error);

/* The run must have started. */
void report_text(const qg_run *run);

#endif
