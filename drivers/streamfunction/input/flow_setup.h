/* Finds u and v, their units and their mesh. */
#ifndef DRIVERS_STREAMFUNCTION_INPUT_FLOW_SETUP_H
#define DRIVERS_STREAMFUNCTION_INPUT_FLOW_SETUP_H

#include "streamfunction/input/flow_file.h"

/* flow_file_close must follow, even after a failure. */
bool flow_file_open(const streamfunction_settings *settings, flow_file *input, note_list *notes,
                    failure *why);

#endif
