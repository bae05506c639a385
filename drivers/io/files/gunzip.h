/* A gzipped file as a temporary plain one, because NetCDF must seek. */
#ifndef DRIVERS_IO_FILES_GUNZIP_H
#define DRIVERS_IO_FILES_GUNZIP_H

#include "support/failure.h"

bool is_gzipped(const char *path);

typedef bool (*file_opener)(const char *path, void *context, failure *why);

/* Unpacks into $TMPDIR and calls `opener`. The copy then loses its name, so it lasts only while
 * something holds it open. */
bool gunzip_and_open(const char *path, file_opener opener, void *context, failure *why);

#endif
