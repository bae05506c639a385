/* The output of a split: psi, chi, the two parts and the coasts, on the input's dimensions. */
#ifndef DRIVERS_STREAMFUNCTION_FLOW_OUTPUT_H
#define DRIVERS_STREAMFUNCTION_FLOW_OUTPUT_H

#include "io/output.h"
#include "streamfunction/input/flow_file.h"
#include "streamfunction/split/split.h"

enum { PSI, CHI, U_ROTATIONAL, V_ROTATIONAL, U_DIVERGENT, V_DIVERGENT, COAST_MAP, FIELDS };

typedef struct {
    const flow_file *input;
    output out;
    int ids[FIELDS], coast_psi;
    int dimensions[PLACES][COMPONENTS], times[MAX_RANK],
        level; /* the output's; NO_ID if it has none */
    double *stored, *map;
    pool memory;
} flow_output;

/* flow_output_finish must follow. */
bool flow_output_begin(const char *path, const flow_file *input, flow_output *to, failure *why);

/* Turns the split's parts to the file's directions, in place. */
void flow_output_write(flow_output *to, flow_split *split, size_t record, size_t level);

bool flow_output_finish(flow_output *to, failure *why);

#endif
