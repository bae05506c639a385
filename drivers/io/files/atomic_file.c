#include "io/files/atomic_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/files/temporary_file.h"

static bool succeeds(int result, failure *why) {
    return result >= 0 || FAIL(why, "%s", strerror(errno));
}

/* Returns the name within the directory. */
static const char *split_path(const char *path, char directory[PATH_MAX]) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    snprintf(directory, PATH_MAX, "%.*s.", (int)(name - path), path);
    return name;
}

bool flush_to_disk(const char *path) {
    const int descriptor = open(path, O_RDONLY);
    if (descriptor < 0) return false;
    const bool flushed = fsync(descriptor) == 0;
    close(descriptor);
    return flushed;
}

void flush_directory_of(const char *path) {
    char directory[PATH_MAX];
    split_path(path, directory);
    flush_to_disk(directory);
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
    temporary_file pending;
    if (!temporary_file_create(target, ".", &pending)) return FAIL(why, "%s", strerror(errno));
    const bool renamed = writer && writer(pending.path, context, why) &&
                         succeeds(fchmod(pending.descriptor, permissions), why) &&
                         succeeds(fsync(pending.descriptor), why) &&
                         succeeds(rename(pending.path, target), why);
    temporary_file_close(&pending);
    if (renamed) flush_directory_of(target);
    return renamed || !writer;
}

bool atomic_file_write(const char *target, file_writer writer, void *context, failure *why) {
    char behind_links[PATH_MAX];
    const char *path = realpath(target, behind_links) ? behind_links : target;
    failure cause = {0};
    return write_and_rename(path, writer, context, &cause) ||
           FAIL(why, "cannot write %s: %s", target, cause.message);
}

bool atomic_file_probe(const char *target, failure *why) {
    return atomic_file_write(target, NULL, NULL, why);
}

bool is_same_file(const char *path, const char *other_path) {
    struct stat one, other;
    return stat(path, &one) == 0 && stat(other_path, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

bool is_same_target(const char *path, const char *other_path) {
    char directory[PATH_MAX], other_directory[PATH_MAX];
    const bool has_same_name =
        strcmp(split_path(path, directory), split_path(other_path, other_directory)) == 0;
    return is_same_file(path, other_path) ||
           (has_same_name && is_same_file(directory, other_directory));
}
