/* What the output file holds: the variables of one time, and those that never change. */
#ifndef DRIVERS_QG_RECORD_H
#define DRIVERS_QG_RECORD_H

#include "io/output.h"
#include "qg/model.h"

typedef enum {
    RECORD_TIME,
    RECORD_PSI,
    RECORD_Q,
    RECORD_ENERGY,
    RECORD_ENSTROPHY,
    RECORD_MASS_ERROR,
    RECORD_CFL,
    RECORD_TRANSPORT,
    RECORD_PARTS
} record_part;

typedef struct {
    double *values[RECORD_PARTS];
    size_t counts[RECORD_PARTS];
} record;

typedef struct {
    const qg_setup *setup;
    qg_layout layout;
    const double *radii; /* [nz], or NULL if the stratification has no modes */
    const char *configuration;
} run_description;

bool record_allocate(record *data, const run_description *run, pool *memory, failure *why);

/* False if a value is not finite. */
bool record_measure(record *data, qg_model *model, double time);

uint32_t record_crc(const record *data);

bool record_read(const dataset *file, size_t index, record *data, failure *why);
void record_write(output *out, size_t index, const record *data);

/* Makes a new file ready for its first record. */
void record_define(output *out, const run_description *run);

#endif
