/* The model's state in a file, from which a run goes on bit for bit. docs/reference/qg-files.md has
 * the format, which knows nothing of tiles. The calls are collective; the first rank has the file.
 */
#ifndef DRIVERS_QG_OUTPUT_CHECKPOINT_H
#define DRIVERS_QG_OUTPUT_CHECKPOINT_H

#include "qg/model/model.h"

/* What a run must remember beside the model's state. */
typedef struct {
    double time_step;   /* 0 for auto */
    double origin_time; /* from which it has held */
    uint64_t origin_step;
    uint64_t records;     /* in the output file */
    uint64_t record_step; /* of the last of them */
    uint64_t record_crc;  /* of its psi, by which the output file is recognised */
} run_position;

/* Under a fixed step. */
static inline double position_time_at(const run_position *position, uint64_t step) {
    return position->origin_time + (double)(step - position->origin_step) * position->time_step;
}

bool checkpoint_write(const char *path, const qg_setup *setup, qg_model *model,
                      const run_position *position, failure *why);

/* A failure leaves the model's state useless. */
bool checkpoint_read(const char *path, const qg_setup *setup, qg_model *model,
                     run_position *position, failure *why);

#endif
