/* What the output file holds: the variables of one time, and those that never change. */
#ifndef DRIVERS_QG_OUTPUT_RECORD_H
#define DRIVERS_QG_OUTPUT_RECORD_H

#include "io/output.h"
#include "qg/model/model.h"

typedef enum {
    RECORD_TIME,
    RECORD_PSI,
    RECORD_Q,
    RECORD_ENERGY,
    RECORD_ENSTROPHY,
    RECORD_MASS_ERROR,
    RECORD_CFL,
    RECORD_TRANSPORT,
    /* A file that began under format 1 lacks the rest. */
    RECORD_STEP,
    RECORD_PSI_MEAN,
    RECORD_EDDY_ENERGY,
    RECORD_MEAN_INTERVAL,
    RECORD_WIND_WORK,
    RECORD_SHEAR_WORK,
    RECORD_DRAG_LOSS,
    RECORD_FRICTION_LOSS,
    RECORD_SCHEME_LOSS,
    RECORD_PARTS
} record_part;

/* Fields span the tile. */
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

/* Collective. False if one of this rank's values is not finite. */
bool record_measure(record *data, qg_model *model);

/* Collective, a level at a time. The first rank has `out`, and gets the CRC of the whole psi. */
uint32_t record_write(output *out, size_t index, const record *data, const run_description *run);

/* The rest are for the first rank alone. */

bool record_copy(const dataset *file, size_t index, const run_description *run, output *out,
                 failure *why);

/* Reads all of a stored record, and gives the CRC of its psi. */
bool record_check(const dataset *file, size_t index, const run_description *run, uint32_t *crc,
                  failure *why);

/* Whether a file has every variable of this run, and the same deformation radii. */
bool record_fits(dataset *file, const run_description *run);

/* Makes a new file ready for its first record. */
void record_define(output *out, const run_description *run);

#endif
