#include "io/files/gunzip.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <zlib.h>

static const int fatal_signals[] = {SIGHUP, SIGINT, SIGTERM};
enum { SIGNAL_COUNT = sizeof fatal_signals / sizeof *fatal_signals, BLOCK_BYTES = 1 << 16 };

bool is_gzipped(const char *path) {
    FILE *stream = fopen(path, "rb");
    if (!stream) return false;
    unsigned char magic[2] = {0};
    const bool has_magic = fread(magic, 1, 2, stream) == 2 && magic[0] == 0x1F && magic[1] == 0x8B;
    fclose(stream);
    return has_magic;
}

/* Holds back the signals that would end the process while the copy has a name. */
static sigset_t hold_signals(sigset_t *earlier) {
    sigset_t held;
    sigemptyset(&held);
    for (size_t n = 0; n < SIGNAL_COUNT; n++) {
        struct sigaction action;
        sigaction(fatal_signals[n], NULL, &action);
        if (action.sa_handler == SIG_DFL) sigaddset(&held, fatal_signals[n]);
    }
    sigprocmask(SIG_BLOCK, &held, earlier);
    return held;
}

static bool is_interrupted(const sigset_t *held) {
    sigset_t pending;
    sigpending(&pending);
    for (size_t n = 0; n < SIGNAL_COUNT; n++)
        if (sigismember(held, fatal_signals[n]) && sigismember(&pending, fatal_signals[n]))
            return true;
    return false;
}

static bool fail_to_unpack(const char *directory, failure *why) {
    return FAIL(why, "cannot unpack it into %s: %s; set TMPDIR to another directory", directory,
                strerror(errno));
}

static bool copy_blocks(gzFile packed, int copy, const char *directory, const sigset_t *held,
                        failure *why) {
    char block[BLOCK_BYTES];
    for (int size; (size = gzread(packed, block, sizeof block)) > 0;) {
        if (is_interrupted(held)) return FAIL(why, "interrupted");
        for (ssize_t done = 0, written; done < size; done += written) {
            written = write(copy, block + done, (size_t)(size - done));
            if (written < 0) return fail_to_unpack(directory, why);
        }
    }
    int status;
    gzerror(packed, &status);
    if (status == Z_ERRNO) return FAIL(why, "%s", strerror(errno));
    return status == Z_OK ||
           FAIL(why, "the gzip data are %s", status == Z_BUF_ERROR ? "cut off" : "damaged");
}

bool gunzip_and_open(const char *path, file_opener opener, void *context, failure *why) {
    const char *directory = getenv("TMPDIR");
    if (!directory || !*directory) directory = "/tmp";
    char copy_path[PATH_MAX];
    snprintf(copy_path, sizeof copy_path, "%s/icmg.XXXXXX", directory);
    gzFile packed = gzopen(path, "rb");
    if (!packed) return FAIL(why, "%s", strerror(errno));

    /* A limit on the size of files is then one more failed write. */
    struct sigaction ignore = {.sa_handler = SIG_IGN}, on_size_limit;
    sigaction(SIGXFSZ, &ignore, &on_size_limit);
    sigset_t earlier;
    const sigset_t held = hold_signals(&earlier);
    const int copy = mkstemp(copy_path);
    const bool opened = copy < 0 ? fail_to_unpack(directory, why)
                                 : copy_blocks(packed, copy, directory, &held, why) &&
                                       opener(copy_path, context, why);
    if (copy >= 0) {
        unlink(copy_path);
        close(copy);
    }
    sigprocmask(SIG_SETMASK, &earlier, NULL);
    sigaction(SIGXFSZ, &on_size_limit, NULL);
    gzclose(packed);
    return opened;
}
