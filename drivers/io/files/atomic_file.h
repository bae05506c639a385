/* A file that is written beside its target and then renamed, so the target is always whole. */
#ifndef DRIVERS_IO_FILES_ATOMIC_FILE_H
#define DRIVERS_IO_FILES_ATOMIC_FILE_H

#include "support/failure.h"

/* Fills the empty file at `path`. */
typedef bool (*file_writer)(const char *path, void *context, failure *why);

bool atomic_file_write(const char *target, file_writer writer, void *context, failure *why);

/* Tells whether `target` could be written, and changes nothing. */
bool atomic_file_probe(const char *target, failure *why);

bool is_same_file(const char *path, const char *other_path);

/* The same, for files that may not exist yet. */
bool is_same_target(const char *path, const char *other_path);

bool flush_to_disk(const char *path);

/* Makes a rename last through a crash, on the file systems that can. */
void flush_directory_of(const char *path);

#endif
