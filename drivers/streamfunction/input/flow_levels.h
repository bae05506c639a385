/* The flow and the water of each level, and their sum over depth. */
#ifndef DRIVERS_STREAMFUNCTION_INPUT_FLOW_LEVELS_H
#define DRIVERS_STREAMFUNCTION_INPUT_FLOW_LEVELS_H

#include "streamfunction/input/flow_file.h"

/* Finds the mask and the thicknesses. */
bool flow_levels_begin(flow_file *input, failure *why);

/* Fills input->level. */
bool flow_levels_read(flow_file *input, size_t record, size_t level, failure *why);

/* "time[3], depth[2]", with only those that have several; may be empty. */
short_text flow_levels_name(const flow_file *input, size_t record, size_t level);

#endif
