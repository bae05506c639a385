#include "io/files/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { MAX_BYTES = 1 << 20 };

/* The first character is ASCII or a byte-order mark. NULL for an 8-bit code. */
static const char *wide_encoding(const char *bytes, size_t size) {
    if (size < 4) return NULL;
    if (!bytes[0] && !bytes[1]) return "UTF-32BE";
    if (!bytes[2] && !bytes[3]) return "UTF-32LE";
    if (!bytes[0] || memcmp(bytes, "\xFE\xFF", 2) == 0) return "UTF-16BE";
    if (!bytes[1] || memcmp(bytes, "\xFF\xFE", 2) == 0) return "UTF-16LE";
    return NULL;
}

static char *decode(char *bytes, size_t *size, pool *memory, failure *why) {
    const char *encoding = wide_encoding(bytes, *size);
    if (!encoding) return bytes;
    size_t room = 2 * *size;
    char *text = pool_allocate(memory, room + 1, 1, "the text", why), *end = text;
    if (!text) return NULL;
    iconv_t converter = iconv_open("UTF-8", encoding);
    bool decoded = (intptr_t)converter != -1;
    if (decoded) {
        decoded = iconv(converter, &bytes, size, &end, &room) != (size_t)-1;
        iconv_close(converter);
    }
    *size = (size_t)(end - text);
    return decoded || FAIL(why, "cannot be read as %s; save it as UTF-8", encoding) ? text : NULL;
}

static void make_plain(char *text) {
    static const char *const changes[][2] = {
        {"\r\n", "\n"},  {"\r", "\n"},    {"\x1A", ""},     {"\uFEFF", ""},  {"\u200B", ""},
        {"\u00A0", " "}, {"\u2009", " "}, {"\u202F", " "},  {"\u2212", "-"}, {"\u2013", "-"},
        {"\u2018", "'"}, {"\u2019", "'"}, {"\u201C", "\""}, {"\u201D", "\""}};
    const size_t count = sizeof changes / sizeof *changes;
    char *plain = text;
    while (*text) {
        size_t n = 0;
        while (n < count && strncmp(text, changes[n][0], strlen(changes[n][0])) != 0) n++;
        const char replacement = *(n < count ? changes[n][1] : text);
        text += n < count ? strlen(changes[n][0]) : 1;
        if (replacement) *plain++ = replacement;
    }
    *plain = '\0';
}

static bool read_bytes(const char *path, char *bytes, size_t *size, failure *why) {
    FILE *stream = fopen(path, "rb");
    if (!stream) return FAIL(why, "%s", strerror(errno));
    *size = fread(bytes, 1, MAX_BYTES + 1, stream);
    const bool read = !ferror(stream) || FAIL(why, "%s", strerror(errno));
    fclose(stream);
    return read && (*size <= MAX_BYTES || FAIL(why, "is larger than the limit of 1 MiB"));
}

char *text_file_read(const char *path, pool *memory, failure *why) {
    size_t size = 0;
    char *bytes = pool_allocate(memory, MAX_BYTES + 1, 1, "the text", why);
    if (!bytes || !read_bytes(path, bytes, &size, why)) return NULL;
    char *text = decode(bytes, &size, memory, why);
    if (!text) return NULL;
    if (strlen(text) != size) return FAIL(why, "is not a text file") ? text : NULL;
    make_plain(text);
    return text;
}
