#include "qg/config/values.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "support/spelling.h"

enum { MAX_WORD = 64 };

static const char blanks[] = " \t";

/* Returns the end of a finite decimal number, or NULL. Fortran's 1d-4 is one. */
static const char *scan_number(const char *text, double *value) {
    char digits[MAX_WORD] = "", *end;
    const size_t length = strspn(text, "+-.0123456789eEdD");
    if (length >= MAX_WORD) return NULL;
    for (size_t n = 0; n < length; n++) digits[n] = (char)(strchr("dD", text[n]) ? 'e' : text[n]);
    *value = strtod(digits, &end);
    return end > digits && isfinite(*value) ? text + (end - digits) : NULL;
}

static bool refuse(const char *text, const char *wanted, failure *why) {
    return FAIL(why, "must be %s%s", wanted,
                strchr(text, ',') ? "; write a decimal point, and no comma within a number" : "");
}

bool parse_real(const char *text, double *value, failure *why) {
    const char *end = scan_number(text, value);
    return (end && !*end) || refuse(text, "a number", why);
}

bool parse_seconds(const char *text, double *value, failure *why) {
    static const struct {
        const char *words[3];
        double seconds;
    } units[] = {{{"", "sec", "s"}, 1},
                 {{"s", "second", "seconds"}, 1},
                 {{"min", "minute", "minutes"}, 60},
                 {{"h", "hour", "hours"}, 3600},
                 {{"d", "day", "days"}, SECONDS_PER_DAY},
                 {{"y", "year", "years"}, 365 * SECONDS_PER_DAY}};
    const char *end = scan_number(text, value);
    for (size_t n = 0; end && n < 3 * (sizeof units / sizeof *units); n++)
        if (strcasecmp(end + strspn(end, blanks), units[n / 3].words[n % 3]) == 0) {
            *value *= units[n / 3].seconds;
            if (isfinite(*value)) return true;
        }
    return refuse(text, "a time: a number that may end in s, min, h, d or y", why);
}

/* A comma between two digits separates only if it is the list's one kind of separator, and does not
 * look like that of 0,5 or 1,05. Other readings give a list of the wrong length. */
static bool may_have_decimal_comma(const char *text) {
    for (const char *at = strchr(text, ','); at; at = strchr(at + 1, ',')) {
        if (at == text || !isdigit((unsigned char)at[-1]) || !isdigit((unsigned char)at[1]))
            continue;
        if (at[1] == '0' && isdigit((unsigned char)at[2])) return true;
        if (strchr(text, '.')) continue;
        const bool after_lone_zero = at[-1] == '0' && (at - 1 == text || strchr("+-,", at[-2]));
        if (strpbrk(text, blanks) || (after_lone_zero && at[1] != '0')) return true;
    }
    return false;
}

bool parse_list(const char *text, number_list *list, pool *memory, failure *why) {
    if (may_have_decimal_comma(text))
        return FAIL(why, "a comma in it may be a decimal comma; write decimal points, and a blank "
                         "after each comma between numbers");
    list->count = 0;
    list->values = pool_allocate(memory, strlen(text) / 2 + 1, sizeof(double), "a list", why);
    if (!list->values) return false;
    while (*text) {
        text = scan_number(text, &list->values[list->count++]);
        if (!text || !strchr(", \t", *text)) return FAIL(why, "must be numbers between commas");
        text += strspn(text, blanks);
        text += *text == ',';
        text += strspn(text, blanks);
    }
    return true;
}

bool parse_word(const char *text, const char *(*word_at)(int), int *index, failure *why) {
    for (*index = 0; word_at(*index); ++*index)
        if (strcasecmp(text, word_at(*index)) == 0) return true;
    (void)FAIL(why, "must be one of");
    append_choices(word_at, text, why);
    return false;
}

char *trim(char *text) {
    text += strspn(text, blanks);
    for (size_t end = strlen(text); end > 0 && strchr(blanks, text[end - 1]); end--)
        text[end - 1] = '\0';
    return text;
}
