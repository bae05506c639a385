/* Splits the flow in a file, u = -psi_y + chi_x and v = psi_x + chi_y, and writes the parts.
 * docs/reference/streamfunction.md has the formats. Nothing here prints or exits. */
#ifndef DRIVERS_STREAMFUNCTION_STREAMFUNCTION_H
#define DRIVERS_STREAMFUNCTION_STREAMFUNCTION_H

#include "io/notes.h"
#include "streamfunction/settings.h"
#include "support/exit_status.h"

enum { MAX_LISTED_COASTS = 256 };

typedef struct {
    double psi;
    double x, y;  /* a place on it */
    size_t cells; /* of land */
} listed_coast;

/* It owns no memory. */
typedef struct {
    note_list notes;
    short_text names[COMPONENTS]; /* of u and v */
    stagger_kind stagger;         /* A, B or C */
    direction_kind direction;
    const char *units; /* of psi and chi */
    size_t nx, ny, levels, records;
    const char *sides[GRID_SIDES]; /* open, wall, periodic, pole or fold, at the first level */
    size_t setups, iterations;
    double residual;        /* the worst */
    double divergent_share; /* of the sum of the squared flow over the area */
    double seconds;
    size_t coast_count;                     /* of the first level and record */
    listed_coast coasts[MAX_LISTED_COASTS]; /* the largest of them */
} streamfunction_result;

/* The output is written only with STATUS_DONE. The notes hold in any case. */
exit_status streamfunction_run(const streamfunction_settings *settings,
                               streamfunction_result *result, failure *why);

#endif
