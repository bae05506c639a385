/* NetCDF reads the lost part of a classic file as zeros, and trusts the counts in its header. */
#ifndef DRIVERS_IO_FILES_CLASSIC_LENGTH_H
#define DRIVERS_IO_FILES_CLASSIC_LENGTH_H

#include "support/failure.h"

/* Fails if a classic file is shorter than its header says. Other formats pass. */
bool classic_length_check(const char *path, failure *why);

#endif
