/* Writes the last step of a run as CF NetCDF: all that equations (7) to (9) relate, the
 * streamfunction, and the energy and effort of every step. */
#ifndef DRIVERS_STUDIES_FLOW_FLOW_FILE_H
#define DRIVERS_STUDIES_FLOW_FLOW_FILE_H

#include "studies/flow/run.h"

bool flow_file_write(const char *path, const char *title, const flow_run *run, failure *why);

#endif
