#include "qg/config/reader.h"

#include <ctype.h>
#include <ini.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/files/text_file.h"
#include "qg/config/keys.h"
#include "support/values.h"

enum { MAX_SECTION = 64, FROM_COMMAND_LINE = 0 };

typedef struct {
    const char *path;
    char *line, *rest;
    int line_number, refused_line;
    const char *texts[KEY_COUNT];
    int line_of[KEY_COUNT];
    failure *why;
} reader;

static bool blame_line(const reader *in, int line_number) {
    failure place;
    if (line_number == FROM_COMMAND_LINE) return failure_locate(in->why, "--set");
    (void)FAIL(&place, "%s, line %d", in->path, line_number);
    return failure_locate(in->why, place.message);
}

/* The semicolons of 400; 1100 open no comment, which would hide the rest of a list. */
static void cut_comment(char *line) {
    for (char *at = strpbrk(line, ";#"); at; at = strpbrk(at + 1, ";#")) {
        const char next = at[1 + strspn(at + 1, " \t+-.")];
        if (at == line || isblank((unsigned char)at[-1]) ||
            (*at == ';' && !isdigit((unsigned char)next))) {
            *at = '\0';
            return;
        }
    }
}

static char *unquote(char *text) {
    const size_t length = strlen(text);
    if (length < 2 || !strchr("\"'", *text) || text[length - 1] != *text) return text;
    text[length - 1] = '\0';
    return trim(text + 1);
}

/* inih would drop whatever follows a section's name. */
static bool check_heading(const char *line, failure *why) {
    const char *bracket = *line == '[' ? strchr(line, ']') : NULL;
    const char *rest = bracket ? bracket + 1 + strspn(bracket + 1, BLANKS) : "";
    return !*rest || strchr(";#", *rest) ||
           FAIL(why,
                "'%.60s' follows the section's name; give it a line of its own, or open a comment "
                "with ;",
                rest);
}

/* inih's buffer is short, so it sees only the head of a long line. It would take an indented line
 * to continue the one before. */
static char *next_line(char *buffer, int size, void *context) {
    reader *in = context;
    if (!*in->rest || in->refused_line) return NULL;
    char *line = in->rest;
    in->rest += strcspn(line, "\n");
    if (*in->rest) *in->rest++ = '\0';
    cut_comment(line);
    in->line = trim(line);
    in->line_number++;
    if (!check_heading(in->line, in->why)) {
        in->refused_line = in->line_number;
        return NULL;
    }
    snprintf(buffer, (size_t)size, "%.*s\n", size - 3, in->line);
    return buffer;
}

static bool assign(reader *in, const char *section, const char *name, char *value, int line) {
    const config_key *key = key_find(section, name, in->why);
    if (!key) return false;
    const ptrdiff_t n = key - config_keys;
    if (line != FROM_COMMAND_LINE && in->texts[n])
        return FAIL(in->why, "%s is given twice, first on line %d", key->name, in->line_of[n]);
    in->texts[n] = unquote(trim(value));
    in->line_of[n] = line;
    return true;
}

static int take_line(void *context, const char *section, const char *name, const char *head) {
    (void)head;
    reader *in = context;
    char padded[MAX_SECTION], *separator = strpbrk(in->line, "=:");
    snprintf(padded, sizeof padded, "%s", section);
    if (!separator) return 0;
    if (assign(in, trim(padded), name, separator + 1, in->line_number)) return 1;
    in->refused_line = in->line_number;
    return 0;
}

static bool read_file(reader *in, pool *memory) {
    in->rest = text_file_read(in->path, memory, in->why);
    if (!in->rest) return failure_locate(in->why, in->path);
    const int bad_line = ini_parse_stream(next_line, in, take_line, in);
    if (bad_line == 0) return !in->refused_line || blame_line(in, in->refused_line);
    if (bad_line != in->refused_line) (void)FAIL(in->why, "expected [section] or key = value");
    return blame_line(in, bad_line);
}

static bool read_override(reader *in, const char *assignment, pool *memory) {
    const size_t size = strlen(assignment) + 1;
    char *section = pool_allocate(memory, size, 1, "--set", in->why);
    if (!section) return false;
    memcpy(section, assignment, size);
    char *dot = strchr(section, '.'), *equals = strchr(section, '=');
    if (!dot || !equals || equals < dot)
        return FAIL(in->why, "--set is '%s', but must be section.key=value", assignment);
    *dot = *equals = '\0';
    return assign(in, trim(section), trim(dot + 1), equals + 1, FROM_COMMAND_LINE) ||
           blame_line(in, FROM_COMMAND_LINE);
}

/* Only --set may take a key away by an empty value. */
static bool store_value(reader *in, size_t n, qg_config *config, pool *memory) {
    const config_key *key = &config_keys[n];
    if (in->texts[n] && !*in->texts[n] && in->line_of[n] == FROM_COMMAND_LINE) in->texts[n] = NULL;
    const char *text = in->texts[n];
    if (!text)
        return !key->is_required ||
               FAIL(in->why, "%s: [%s] needs the key %s", in->path, key->section, key->name);
    failure cause = {"must have a value"};
    if (*text && key_store(key, text, in->path, config, memory, &cause)) return true;
    (void)FAIL(in->why, "%s is '%.200s', but %s", key->name, text, cause.message);
    return blame_line(in, in->line_of[n]);
}

static bool write_text(const reader *in, qg_config *config, pool *memory) {
    size_t size = 1;
    for (size_t n = 0; n < KEY_COUNT; n++)
        if (in->texts[n]) size += MAX_SECTION + strlen(in->texts[n]);
    char *end = pool_allocate(memory, size, 1, "the configuration", in->why);
    if (!end) return false;
    config->text = end;
    const char *section = "";
    for (size_t n = 0; n < KEY_COUNT; n++) {
        const config_key *key = &config_keys[n];
        if (!in->texts[n]) continue;
        if (strcmp(section, key->section) != 0) end += sprintf(end, "[%s]\n", key->section);
        section = key->section;
        end += sprintf(end, "%s = %s\n", key->name, in->texts[n]);
    }
    return true;
}

bool config_read(const char *path, const config_overrides *overrides, qg_config *config,
                 pool *memory, failure *why) {
    reader in = {.path = path, .why = why};
    *config = (qg_config){.tolerance = 1e-6, .density = 1025, .wind_start = NAN};
    if (!read_file(&in, memory)) return false;
    for (size_t n = 0; n < overrides->count; n++)
        if (!read_override(&in, overrides->assignments[n], memory)) return false;
    for (size_t n = 0; n < KEY_COUNT; n++)
        if (!store_value(&in, n, config, memory)) return false;
    return write_text(&in, config, memory);
}
