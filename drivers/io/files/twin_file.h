/* A growing file that is whole at every instant. Changes are made to a hidden twin, and the two
 * then exchange names, which leaves the twin one change behind. */
#ifndef DRIVERS_IO_FILES_TWIN_FILE_H
#define DRIVERS_IO_FILES_TWIN_FILE_H

#include <limits.h>

#include "support/failure.h"

typedef struct {
    char path[PATH_MAX], twin[PATH_MAX], spare[PATH_MAX], lock[PATH_MAX];
    int lock_descriptor;
    bool is_open;
} twin_file;

/* Fails if another process is writing the file. Removes the twin that a killed one left. */
bool twin_file_open(twin_file *file, const char *path, failure *why);

/* Removes the twin. Also takes a zeroed twin_file. */
void twin_file_close(twin_file *file);

/* Makes the twin fit to change. It is copied afresh if it is missing or a reader still holds it. */
bool twin_file_prepare(const twin_file *file, failure *why);

/* Flushes the twin to disk and gives it the file's name. The earlier file becomes the twin if
 * `keep_earlier` is set. */
bool twin_file_publish(const twin_file *file, bool keep_earlier, failure *why);

#endif
