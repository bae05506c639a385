#include "qg/config/quantities.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "support/values.h"

static bool refuse(const char *text, const char *wanted, failure *why) {
    return FAIL(why, "must be %s%s", wanted,
                strchr(text, ',') ? "; write a decimal point, and no comma within a number" : "");
}

bool parse_real(const char *text, double *value, failure *why) {
    return read_number(text, value) || refuse(text, "a number", why);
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
        if (strcasecmp(end + strspn(end, BLANKS), units[n / 3].words[n % 3]) == 0) {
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
        const bool follows_one_digit = at - 1 == text || strchr("+-,", at[-2]);
        const bool looks_like_a_fraction = at[-1] == '0' && follows_one_digit && at[1] != '0';
        if (strpbrk(text, BLANKS) || looks_like_a_fraction) return true;
    }
    return false;
}

bool parse_list(const char *text, number_list *list, pool *memory, failure *why) {
    if (may_have_decimal_comma(text))
        return FAIL(why, "a comma in it may be a decimal comma; write decimal points, and a blank "
                         "after each comma between numbers");
    const size_t capacity = strlen(text) / 2 + 1;
    list->values = pool_allocate(memory, capacity, sizeof(double), "a list", why);
    if (!list->values) return false;
    list->count = read_list(text, LIST_FREE_FORM, list->values, capacity);
    return list->count > 0 || FAIL(why, "must be numbers between commas");
}
