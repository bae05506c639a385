#include "io/files/atomic_file.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const int fatal_signals[] = {SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
enum { SIGNAL_COUNT = sizeof fatal_signals / sizeof *fatal_signals };

/* Static for the sake of the signal handler. */
static char pending_path[PATH_MAX];

static void remove_pending_and_die(int number) {
    unlink(pending_path);
    signal(number, SIG_DFL);
    raise(number);
}

/* Signals that the program ignores or handles itself stay so. With SIGXFSZ ignored, a limit on the
 * size of files is one more failed write. */
static void guard_signals(struct sigaction earlier[SIGNAL_COUNT]) {
    for (size_t n = 0; n < SIGNAL_COUNT; n++) {
        struct sigaction guard = {0};
        guard.sa_handler = fatal_signals[n] == SIGXFSZ ? SIG_IGN : remove_pending_and_die;
        sigaction(fatal_signals[n], NULL, &earlier[n]);
        if (earlier[n].sa_handler == SIG_DFL) sigaction(fatal_signals[n], &guard, NULL);
    }
}

static void restore_signals(const struct sigaction earlier[SIGNAL_COUNT]) {
    for (size_t n = 0; n < SIGNAL_COUNT; n++) sigaction(fatal_signals[n], &earlier[n], NULL);
}

static bool succeeds(int result, failure *why) {
    return result >= 0 || FAIL(why, "%s", strerror(errno));
}

/* An existing file keeps its permissions. Renaming must not replace a device or a directory. */
static bool choose_permissions(const char *target, mode_t *permissions, failure *why) {
    struct stat facts;
    if (stat(target, &facts) == 0) {
        *permissions = facts.st_mode & 0777;
        if (!S_ISREG(facts.st_mode)) return FAIL(why, "not a regular file");
        return succeeds(access(target, W_OK), why);
    }
    mode_t withheld = umask(0);
    umask(withheld);
    *permissions = 0666 & ~withheld;
    return true;
}

/* Without a writer, only makes the pending file and removes it. */
static bool write_and_rename(const char *target, file_writer writer, void *context, failure *why) {
    mode_t permissions;
    if (!choose_permissions(target, &permissions, why)) return false;
    if (snprintf(pending_path, PATH_MAX, "%s.XXXXXX", target) >= PATH_MAX)
        return FAIL(why, "%s", strerror(ENAMETOOLONG));
    int descriptor = mkstemp(pending_path);
    if (!succeeds(descriptor, why)) return false;
    bool renamed = writer && writer(pending_path, context, why) &&
                   succeeds(fchmod(descriptor, permissions), why) &&
                   succeeds(fsync(descriptor), why) && succeeds(rename(pending_path, target), why);
    close(descriptor);
    if (!renamed) unlink(pending_path);
    return renamed || !writer;
}

bool atomic_file_write(const char *target, file_writer writer, void *context, failure *why) {
    char behind_links[PATH_MAX];
    const char *path = realpath(target, behind_links) ? behind_links : target;
    struct sigaction earlier[SIGNAL_COUNT];
    failure cause = {0};
    guard_signals(earlier);
    bool written = write_and_rename(path, writer, context, &cause);
    restore_signals(earlier);
    return written || FAIL(why, "cannot write %s: %s", target, cause.message);
}

bool atomic_file_probe(const char *target, failure *why) {
    return atomic_file_write(target, NULL, NULL, why);
}

bool is_same_file(const char *path, const char *other_path) {
    struct stat one, other;
    return stat(path, &one) == 0 && stat(other_path, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

/* Returns the name within the directory. */
static const char *split_path(const char *path, char directory[PATH_MAX]) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    snprintf(directory, PATH_MAX, "%.*s.", (int)(name - path), path);
    return name;
}

bool is_same_target(const char *path, const char *other_path) {
    char directory[PATH_MAX], other_directory[PATH_MAX];
    const bool has_same_name =
        strcmp(split_path(path, directory), split_path(other_path, other_directory)) == 0;
    return is_same_file(path, other_path) ||
           (has_same_name && is_same_file(directory, other_directory));
}
