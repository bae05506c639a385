/* A file that must not outlive the process: SIGHUP, SIGINT and SIGTERM remove it. While it exists,
 * a limit on the size of files is one more failed write. Signals that the program ignores or
 * handles itself stay so. */
#ifndef DRIVERS_IO_FILES_TEMPORARY_FILE_H
#define DRIVERS_IO_FILES_TEMPORARY_FILE_H

#include <limits.h>
#include <signal.h>
#include <stdbool.h>

enum { GUARDED_SIGNALS = 4 };

typedef struct temporary_file {
    char path[PATH_MAX];
    int descriptor;
    struct sigaction earlier_actions[GUARDED_SIGNALS];
    const struct temporary_file *older;
} temporary_file;

/* An empty file, named by `place`, `suffix` and six random letters. Sets errno if it fails. */
bool temporary_file_create(const char *place, const char *suffix, temporary_file *file);

/* Removes it, unless it has been renamed. The newest must be closed first. */
void temporary_file_close(temporary_file *file);

#endif
