#include "io/files/temporary_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const int fatal_signals[GUARDED_SIGNALS] = {SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

/* Static for the sake of the signal handler. */
static const temporary_file *volatile newest;

static void remove_all_and_die(int number) {
    for (const temporary_file *file = newest; file; file = file->older) unlink(file->path);
    signal(number, SIG_DFL);
    raise(number);
}

static void guard(temporary_file *file) {
    file->older = newest;
    newest = file;
    for (size_t n = 0; n < GUARDED_SIGNALS; n++) {
        struct sigaction action = {0}, *earlier = &file->earlier_actions[n];
        action.sa_handler = fatal_signals[n] == SIGXFSZ ? SIG_IGN : remove_all_and_die;
        sigaction(fatal_signals[n], NULL, earlier);
        if (earlier->sa_handler == SIG_DFL) sigaction(fatal_signals[n], &action, NULL);
    }
}

static void stop_guarding(const temporary_file *file) {
    for (size_t n = 0; n < GUARDED_SIGNALS; n++)
        sigaction(fatal_signals[n], &file->earlier_actions[n], NULL);
    newest = file->older;
}

bool temporary_file_create(const char *place, const char *suffix, temporary_file *file) {
    if (snprintf(file->path, PATH_MAX, "%s%sXXXXXX", place, suffix) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    guard(file);
    file->descriptor = mkstemp(file->path);
    if (file->descriptor >= 0) return true;
    const int cause = errno;
    stop_guarding(file);
    errno = cause;
    return false;
}

void temporary_file_close(temporary_file *file) {
    close(file->descriptor);
    unlink(file->path);
    stop_guarding(file);
}
