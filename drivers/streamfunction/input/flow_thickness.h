/* The thickness of each level where the flow lies, for a sum over depth. */
#ifndef DRIVERS_STREAMFUNCTION_INPUT_FLOW_THICKNESS_H
#define DRIVERS_STREAMFUNCTION_INPUT_FLOW_THICKNESS_H

#include "streamfunction/input/flow_file.h"

/* Sets input->thickness. */
bool flow_thickness_find(flow_file *input, failure *why);

/* 0 in dry cells and NaN beyond the edges. It is 1 in water if the flow has thicknesses of its own,
 * or is a transport. */
bool flow_thickness_of_cells(const flow_file *input, size_t record, size_t k, const double *wet,
                             double *at_cells, failure *why);

/* 0 beside a dry cell. */
bool flow_thickness_of_flow(const flow_file *input, size_t record, size_t k, int along,
                            const double *at_cells, double *at_flow, failure *why);

#endif
