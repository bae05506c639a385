#include "support/values.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/spelling.h"

const char *scan_number(const char *text, double *value) {
    char *end, with_e[64];
    *value = strtod(text, &end);
    size_t length = (size_t)(end - text);
    if (length == 0) return NULL;
    const bool may_have_d_exponent = *end == 'd' || *end == 'D';
    if (may_have_d_exponent) {
        snprintf(with_e, sizeof with_e, "%.*se%s", (int)length, text, end + 1);
        *value = strtod(with_e, &end);
        length = (size_t)(end - with_e);
        if (length + 1 == sizeof with_e) return NULL;
    }
    return isfinite(*value) ? text + length : NULL;
}

bool read_number(const char *text, double *value) {
    const char *end = scan_number(text, value);
    return end && !*end;
}

size_t read_list(const char *text, list_form form, double *values, size_t capacity) {
    for (size_t count = 1;; count++) {
        double value;
        const char *end = scan_number(text, &value);
        if (!end) return 0;
        if (count <= capacity) values[count - 1] = value;
        text = end + strspn(end, BLANKS);
        if (!*text) return count;
        const bool has_comma = *text == ',';
        const bool blanks_separate = form == LIST_FREE_FORM && text > end;
        if (!has_comma && !blanks_separate) return 0;
        text += has_comma;
        text += strspn(text, BLANKS);
        if (!*text && form == LIST_FREE_FORM) return count;
    }
}

bool is_whole_between(double value, double least, double most) {
    return value >= least && value <= most && value == floor(value);
}

bool check_whole_between(double value, double least, double most, failure *why) {
    return is_whole_between(value, least, most) ||
           FAIL(why, "must be a whole number from %.0f to %.0f", least, most);
}

bool read_word(const char *text, const char *(*word_at)(int index),
               int (*compare)(const char *, const char *), int *index, failure *why) {
    for (int n = 0; word_at(n); n++)
        if (compare(text, word_at(n)) == 0) {
            *index = n;
            return true;
        }
    (void)FAIL(why, "must be one of");
    append_choices(word_at, text, why);
    return false;
}

char *trim(char *text) {
    text += strspn(text, BLANKS);
    for (size_t end = strlen(text); end > 0 && strchr(BLANKS, text[end - 1]); end--)
        text[end - 1] = '\0';
    return text;
}
