/* Whether u and v run along the grid, or eastward and northward. */
#ifndef DRIVERS_STREAMFUNCTION_INPUT_DIRECTION_H
#define DRIVERS_STREAMFUNCTION_INPUT_DIRECTION_H

#include "streamfunction/input/flow_file.h"

/* Sets the input's direction, turn and handedness. */
bool direction_settle(flow_file *input, failure *why);

/* From the file's components to the mesh's, and back. */
void direction_turn_to_mesh(const flow_file *input, double *const flow[COMPONENTS]);
void direction_turn_to_file(const flow_file *input, double *const flow[COMPONENTS]);

#endif
