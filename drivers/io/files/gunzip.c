#include "io/files/gunzip.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <zlib.h>

#include "io/files/temporary_file.h"

enum { BLOCK_BYTES = 1 << 16 };

bool is_gzipped(const char *path) {
    FILE *stream = fopen(path, "rb");
    if (!stream) return false;
    unsigned char magic[2] = {0};
    const bool has_magic = fread(magic, 1, 2, stream) == 2 && magic[0] == 0x1F && magic[1] == 0x8B;
    fclose(stream);
    return has_magic;
}

static bool fail_to_unpack(const char *directory, failure *why) {
    return FAIL(why, "cannot unpack it into %s: %s; set TMPDIR to another directory", directory,
                strerror(errno));
}

static bool copy_blocks(gzFile packed, int copy, const char *directory, failure *why) {
    char block[BLOCK_BYTES];
    for (int size; (size = gzread(packed, block, sizeof block)) > 0;) {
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
    gzFile packed = gzopen(path, "rb");
    if (!packed) return FAIL(why, "%s", strerror(errno));
    temporary_file copy;
    bool opened =
        temporary_file_create(directory, "/icmg.", &copy) || fail_to_unpack(directory, why);
    if (opened) {
        opened =
            copy_blocks(packed, copy.descriptor, directory, why) && opener(copy.path, context, why);
        temporary_file_close(&copy);
    }
    gzclose(packed);
    return opened;
}
