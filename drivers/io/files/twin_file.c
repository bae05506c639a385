#include "io/files/twin_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/files/atomic_file.h"

static bool fail_with_errno(failure *why) { return FAIL(why, "%s", strerror(errno)); }

static int directory_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

static bool name_hidden(const char *path, const char *suffix, char *hidden) {
    const int length = directory_length(path);
    return snprintf(hidden, PATH_MAX, "%.*s.%s.%s", length, path, path + length, suffix) < PATH_MAX;
}

/* A file system without locks reports another error. */
static bool is_locked_by_another(int descriptor) {
    return flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

bool twin_file_open(twin_file *file, const char *path, failure *why) {
    if (!realpath(path, file->path)) snprintf(file->path, PATH_MAX, "%s", path);
    if (!name_hidden(file->path, "twin", file->twin) ||
        !name_hidden(file->path, "spare", file->spare) ||
        !name_hidden(file->path, "lock", file->lock))
        return FAIL(why, "%s", strerror(ENAMETOOLONG));
    file->lock_descriptor = open(file->lock, O_RDWR | O_CREAT, 0666);
    if (file->lock_descriptor < 0) return fail_with_errno(why);
    if (is_locked_by_another(file->lock_descriptor)) {
        close(file->lock_descriptor);
        return FAIL(why, "another run is writing it");
    }
    unlink(file->twin);
    unlink(file->spare);
    return file->is_open = true;
}

void twin_file_close(twin_file *file) {
    if (!file->is_open) return;
    unlink(file->twin);
    unlink(file->lock);
    close(file->lock_descriptor);
    file->is_open = false;
}

/* HDF5 readers hold a shared flock. */
static bool is_ours_alone(const char *path) {
    const int descriptor = open(path, O_RDWR);
    if (descriptor < 0) return false;
    struct stat facts;
    const bool alone =
        fstat(descriptor, &facts) == 0 && facts.st_nlink == 1 && !is_locked_by_another(descriptor);
    close(descriptor);
    return alone;
}

static bool copy_stream(FILE *source, const char *path, failure *why) {
    FILE *copy = fopen(path, "wb");
    if (!copy) return fail_with_errno(why);
    char block[1 << 16];
    while (!feof(source) && !ferror(source) && !ferror(copy))
        fwrite(block, 1, fread(block, 1, sizeof block, source), copy);
    const bool copied = !ferror(source) && !ferror(copy);
    return (fclose(copy) == 0 && copied) || fail_with_errno(why);
}

bool twin_file_prepare(const twin_file *file, failure *why) {
    if (is_ours_alone(file->twin)) return true;
    unlink(file->twin);
    FILE *source = fopen(file->path, "rb");
    if (!source) return fail_with_errno(why);
    const bool copied = copy_stream(source, file->twin, why);
    fclose(source);
    return copied;
}

bool twin_file_publish(const twin_file *file, bool keep_earlier, failure *why) {
    struct stat earlier;
    if (stat(file->path, &earlier) == 0) chmod(file->twin, earlier.st_mode & 0777);
    if (!flush_to_disk(file->twin)) return fail_with_errno(why);
    /* Without hard links the twin is lost, and the next change copies it. */
    const bool kept = keep_earlier && link(file->path, file->spare) == 0;
    const bool published = rename(file->twin, file->path) == 0 || fail_with_errno(why);
    const bool became_twin = kept && published && rename(file->spare, file->twin) == 0;
    if (kept && !became_twin) unlink(file->spare);
    flush_directory_of(file->path);
    return published;
}
