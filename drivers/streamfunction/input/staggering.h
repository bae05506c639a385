/* Where u and v lie, and the cells that they surround. */
#ifndef DRIVERS_STREAMFUNCTION_INPUT_STAGGERING_H
#define DRIVERS_STREAMFUNCTION_INPUT_STAGGERING_H

#include "streamfunction/input/flow_file.h"

/* Sets the input's stagger, starts_before and cells. */
bool staggering_settle(flow_file *input, failure *why);

#endif
