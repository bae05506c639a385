#include "io/units.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <udunits2.h>

enum { MAX_TEXT = 256 };

typedef enum { AS_WRITTEN, RESPELLED, SPELLINGS } spelling;

static ut_system *database;

static void free_database(void) { ut_free_system(database); }

/* Read on first use; NULL if it is not installed. */
static ut_system *load_database(void) {
    static bool has_tried;
    if (has_tried) return database;
    has_tried = true;
    ut_set_error_message_handler(ut_ignore);
    database = ut_read_xml(NULL);
    if (database) atexit(free_database);
    return database;
}

/* The symbols that need a capital, and the words that UDUNITS lacks or takes for something else:
 * its mb is a millibarn, and its Sv a sievert. */
static const char *respell_word(const char *lower_case) {
    static const char *const words[][2] = {
        {"n", "N"},         {"pa", "Pa"},      {"hpa", "hPa"},    {"kpa", "kPa"},
        {"k", "K"},         {"w", "W"},        {"j", "J"},        {"hz", "Hz"},
        {"mb", "mbar"},     {"db", "dbar"},    {"dyn", "dyne"},   {"hrs", "hour"},
        {"sv", "sverdrup"}, {"deg", "degree"}, {"degs", "degree"}};
    for (size_t n = 0; n < sizeof words / sizeof *words; n++)
        if (strcmp(lower_case, words[n][0]) == 0) return words[n][1];
    return lower_case;
}

/* Each word in lower case, and without the braces of m s^{-1} or the brackets of [m]. */
static void respell(const char *units, char *text, size_t size) {
    size_t used = 0;
    *text = '\0';
    while (*units && used < size) {
        char word[MAX_TEXT] = "";
        size_t length = 0;
        while ((isalpha((unsigned char)*units) || *units == '_') && length + 1 < sizeof word)
            word[length++] = (char)tolower((unsigned char)*units++);
        if (length == 0 && !strchr("{}[]", *units++)) word[0] = units[-1];
        used += (size_t)snprintf(text + used, size - used, "%s", respell_word(word));
    }
}

static ut_unit *parse(const char *units, spelling way) {
    char text[4 * MAX_TEXT];
    units += strspn(units, " \t");
    if (!*units || strlen(units) >= MAX_TEXT || !load_database()) return NULL;
    if (way == RESPELLED)
        respell(units, text, sizeof text);
    else
        snprintf(text, sizeof text, "%s", units);
    for (char *end = text + strlen(text); end > text && isspace((unsigned char)end[-1]);)
        *--end = '\0';
    ut_unit *unit = ut_parse(database, text, UT_UTF8);
    return unit ? unit : ut_parse(database, text, UT_LATIN1);
}

static bool has_radians(const ut_unit *unit) {
    char definition[MAX_TEXT] = "";
    ut_format(unit, definition, sizeof definition - 1, UT_ASCII | UT_DEFINITION);
    return strstr(definition, "rad") != NULL;
}

/* UDUNITS also converts a unit to its reciprocal, and a pure number to an angle. */
static bool find_factor(ut_unit *from, ut_unit *to, double *factor) {
    if (!from || !to || (has_radians(to) && !has_radians(from))) return false;
    cv_converter *converter = ut_get_converter(from, to);
    if (!converter) return false;
    const double one = cv_convert_double(converter, 1), two = cv_convert_double(converter, 2);
    cv_free(converter);
    if (!(fabs(two - 2 * one) < 1e-12 * fabs(one))) return false;
    if (factor) *factor = one;
    return true;
}

bool units_factor(const char *units, const char *wanted, double *factor) {
    if (*units && strcmp(units, wanted) == 0) {
        if (factor) *factor = 1;
        return true;
    }
    bool converts = false;
    for (spelling way = AS_WRITTEN; *units && way < SPELLINGS && !converts; way++) {
        ut_unit *from = parse(units, way), *to = parse(wanted, AS_WRITTEN);
        converts = find_factor(from, to, factor);
        ut_free(from);
        ut_free(to);
    }
    return converts;
}

bool units_are_known(const char *units) {
    ut_unit *unit = parse(units, AS_WRITTEN);
    if (!unit) unit = parse(units, RESPELLED);
    const bool is_known = unit != NULL;
    ut_free(unit);
    return is_known;
}

bool units_check_database(const char *name, const char *units, failure *why) {
    return load_database() ||
           FAIL(why,
                "%s is in '%s', but the database of UDUNITS-2 cannot be read; install it "
                "(Debian: libudunits2-data), or name it in UDUNITS2_XML_PATH",
                name, units);
}

bool units_require(const char *name, const char *units, const char *wanted, double *factor,
                   failure *why) {
    if (units_factor(units, wanted, factor)) return true;
    if (!units_check_database(name, units, why)) return false;
    return FAIL(why, "%s is in '%s', which %s %s; correct its attribute units", name, units,
                units_are_known(units) ? "cannot be converted to"
                                       : "UDUNITS-2 does not know, but must be convertible to",
                wanted);
}

bool units_of_time(const char *units, double *seconds) {
    char text[4 * MAX_TEXT];
    respell(units, text, sizeof text);
    char *date = strstr(text, " since");
    if (date) *date = '\0';
    return units_factor(text, "s", seconds);
}

/* "degrees", "deg N", "Degrees_East": more spellings than UDUNITS knows. West and south count
 * backward, and are left to it. */
static bool are_plain_degrees(const char *units) {
    if (strncasecmp(units, "deg", 3) != 0) return false;
    const char *rest = units + 3 + (strncasecmp(units + 3, "ree", 3) == 0 ? 3 : 0);
    rest += tolower((unsigned char)*rest) == 's';
    rest += strspn(rest, " _-.(");
    return !*rest || strchr("nNeE", *rest);
}

units_kind units_classify(const char *units, double *factor) {
    static const char *const bases[] = {
        [UNITS_LENGTH] = "m", [UNITS_ANGLE] = "degree", [UNITS_PRESSURE] = "Pa"};
    double unused;
    if (!factor) factor = &unused;
    *factor = 1;
    /* The commonest units need no database, which takes longer to load than a small solve. */
    if (!*units || strcmp(units, "1") == 0) return UNITS_OTHER;
    if (are_plain_degrees(units)) return UNITS_ANGLE;
    if (factor == &unused && strstr(units, " since ")) return UNITS_TIME;
    for (units_kind kind = UNITS_LENGTH; kind <= UNITS_PRESSURE; kind++)
        if (units_factor(units, bases[kind], factor)) return kind;
    return units_of_time(units, factor) ? UNITS_TIME : UNITS_OTHER;
}
