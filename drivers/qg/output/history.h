/* The output file of a run. It is whole at every instant, and may be read while it grows.
 * The first rank has the file; opening, resuming and appending are collective. */
#ifndef DRIVERS_QG_OUTPUT_HISTORY_H
#define DRIVERS_QG_OUTPUT_HISTORY_H

#include "io/files/twin_file.h"
#include "qg/output/record.h"

typedef struct {
    twin_file file;
    const run_description *run;
    size_t count;
    uint32_t last_crc;      /* of the psi that was last appended, on the first rank */
    bool has_other_physics; /* than the run that it continues */
    bool is_outdated;       /* so the next record goes into a new file, after the earlier ones */
    char *earlier_configurations; /* may be NULL */
    pool memory;
} history;

/* The first record will replace any file at `path`. history_close must follow. */
bool history_open(history *out, const char *path, const run_description *run, failure *why);
void history_close(history *out);

/* The records of the file as it stands, on the first rank; 0 if it cannot be read. */
size_t history_stored_count(const history *out);

/* Continues the file after `count` records, of which the last has this CRC, and drops any more. */
bool history_resume(history *out, size_t count, uint32_t last_crc, failure *why);

bool history_append(history *out, const record *data, failure *why);

#endif
