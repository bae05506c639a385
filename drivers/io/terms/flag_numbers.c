#include "io/terms/flag_numbers.h"

#include <ctype.h>
#include <string.h>

#include "support/values.h"

bool starts_like_a_number(const char *text) {
    return isdigit((unsigned char)text[strspn(text, " +-.,")]);
}

/* "1,5" may be one number, and "1,5, 2,5" two. A configuration can be more lenient, since a
 * misread list has the wrong length there; here one number would pass for all levels. */
static bool may_have_decimal_comma(const char *text) {
    size_t commas = 0, between_digits = 0;
    for (const char *at = strchr(text, ','); at; at = strchr(at + 1, ',')) {
        commas++;
        between_digits += isdigit((unsigned char)at[1]) != 0;
    }
    if (between_digits == 0 || strchr(text, '.')) return false;
    return commas == 1 ? strcspn(text, "eE") > strcspn(text, ",") : strchr(text, ' ') != NULL;
}

size_t flag_numbers_parse(const char *flag, const char *text, size_t levels, double *values,
                          failure *why) {
    if (levels == 1 && strchr(text, ','))
        return FAIL(why, "--%s is '%s', but takes one number, with a decimal point", flag, text);
    if (may_have_decimal_comma(text))
        return FAIL(why,
                    "--%s is '%s', which may hold a decimal comma; write 1.5 for one number, "
                    "and 1.0,5.0 for two",
                    flag, text);
    const size_t count = read_list(text, LIST_WITH_COMMAS, values, levels);
    if (count == 0)
        return FAIL(why, "--%s is '%s', which is not VAR, FILE:VAR or %s", flag, text,
                    levels == 1 ? "a number" : "numbers with commas between them");
    if (count == 1 || count == levels) return count;
    return FAIL(why, "--%s has %zu numbers, but takes one, or one for each of the %zu levels", flag,
                count, levels);
}
