#include "qg/config/keys.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cli/option_groups.h"
#include "qg/model/parameters.h"
#include "support/spelling.h"
#include "support/values.h"

static const char *shape_name(int shape) {
    static const char *const words[] = {[SHAPE_BOX] = "box", [SHAPE_OCTAGON] = "octagon"};
    return WORD_AT(words, shape);
}

static const char *advection_name(int scheme) {
    static const char *const words[] = {[QG_WENO] = "weno", [QG_ARAKAWA] = "arakawa"};
    return WORD_AT(words, scheme);
}

static const char *stepper_name(int stepper) {
    static const char *const words[] = {[QG_ADAMS_BASHFORTH] = "ab3", [QG_RUNGE_KUTTA] = "rk3"};
    return WORD_AT(words, stepper);
}

#define KEY(member, key_kind) .name = #member, offsetof(qg_config, member), key_kind

const config_key config_keys[] = {
    {"grid", KEY(nx, KEY_REAL), INTERVALS},
    {"grid", KEY(ny, KEY_REAL), INTERVALS},
    {"grid", KEY(lx, KEY_REAL), POSITIVE},
    {"grid", KEY(ly, KEY_REAL), POSITIVE},
    {"grid", KEY(periodic, KEY_WORD), .word_at = periodic_name},
    {"grid", KEY(shape, KEY_WORD), .word_at = shape_name},
    {"grid", KEY(mask, KEY_FIELD)},
    {"grid", KEY(topography, KEY_FIELD)},
    {"layers", KEY(thickness, KEY_PROFILE), POSITIVE},
    {"layers", KEY(reduced_gravity, KEY_LIST), POSITIVE},
    {"layers", KEY(surface_gravity, KEY_REAL), POSITIVE},
    {"layers", KEY(n2, KEY_FIELD)},
    {"layers", KEY(g, KEY_FIELD)},
    {"layers", KEY(n2_min, KEY_REAL), POSITIVE},
    {"physics", KEY(f0, KEY_REAL)},
    {"physics", KEY(beta, KEY_REAL)},
    {"physics", KEY(wind_stress, KEY_REAL)},
    {"physics", KEY(wind, KEY_FIELD)},
    {"physics", KEY(wind_start, KEY_TIME)},
    {"physics", KEY(wind_period, KEY_TIME), POSITIVE},
    {"physics", KEY(density, KEY_REAL), POSITIVE},
    {"physics", KEY(bottom_drag, KEY_REAL), NONNEGATIVE},
    {"physics", KEY(viscosity, KEY_REAL), NONNEGATIVE},
    {"physics", KEY(biharmonic, KEY_REAL), NONNEGATIVE},
    {"physics", KEY(no_slip, KEY_REAL), FRACTION},
    {"physics", KEY(shear, KEY_LIST)},
    {"numerics", KEY(advection, KEY_WORD), .word_at = advection_name},
    {"numerics", KEY(stepper, KEY_WORD), .word_at = stepper_name},
    {"numerics", KEY(tolerance, KEY_REAL), BELOW_ONE},
    {"numerics", KEY(method, KEY_WORD), .word_at = method_name},
    {"initial", .name = "file", offsetof(qg_config, initial), KEY_FIELD},
    {"initial", KEY(noise, KEY_REAL), NONNEGATIVE},
    {"initial", KEY(seed, KEY_REAL), SEED},
    {"time", KEY(step, KEY_STEP), POSITIVE, .is_required = true},
    {"time", KEY(cfl, KEY_REAL), POSITIVE},
    {"time", KEY(duration, KEY_TIME), NONNEGATIVE, .is_required = true},
    {"output", KEY(every, KEY_TIME), POSITIVE},
};

const config_key *key_find(const char *section, const char *name, failure *why) {
    const config_key *nearest = config_keys;
    size_t least = SIZE_MAX;
    for (const config_key *key = config_keys; key < config_keys + KEY_COUNT; key++) {
        const size_t distance =
            2 * edit_distance(name, key->name) + (strcasecmp(section, key->section) != 0);
        if (distance < least) least = distance, nearest = key;
    }
    if (least == 0) return nearest;
    (void)FAIL(why, "unknown key '%.60s' %s%.60s%s; the nearest known key is '%s' in [%s]", name,
               *section ? "in [" : "before any section", section, *section ? "]" : "",
               nearest->name, nearest->section);
    return NULL;
}

static bool check_range(key_range range, double value, failure *why) {
    switch (range) {
    case POSITIVE:
        return value > 0 || FAIL(why, "must be positive");
    case NONNEGATIVE:
        return value >= 0 || FAIL(why, "must not be negative");
    case FRACTION:
        return (value >= 0 && value <= 1) || FAIL(why, "must be from 0 to 1");
    case BELOW_ONE:
        return (value > 0 && value < 1) || FAIL(why, "must lie between 0 and 1");
    case INTERVALS:
        return check_whole_between(value, 2, MAX_INTERVALS, why);
    case SEED:
        return check_whole_between(value, 0, UINT32_MAX, why);
    default:
        return true;
    }
}

static bool store_list(const char *text, key_range range, number_list *list, pool *memory,
                       failure *why) {
    if (!parse_list(text, list, memory, why)) return false;
    for (size_t n = 0; n < list->count; n++)
        if (!check_range(range, list->values[n], why)) return false;
    return true;
}

/* FILE or FILE:VAR. A file whose own name has a colon is taken whole. */
static bool store_field(const char *text, const char *config_path, field_name *name, pool *memory,
                        failure *why) {
    const char *slash = strrchr(config_path, '/');
    const bool needs_directory = slash && *text != '/';
    const int directory = needs_directory ? (int)(slash + 1 - config_path) : 0;
    const size_t size = (size_t)directory + strlen(text) + 1;
    char *path = pool_allocate(memory, size, 1, "a path", why);
    if (!path) return false;
    snprintf(path, size, "%.*s%s", directory, config_path, text);
    char *colon = strrchr(path + directory, ':');
    if (colon && !strchr(colon, '/') && access(path, F_OK) != 0) {
        *colon = '\0';
        name->variable = trim(colon + 1);
    }
    name->path = trim(path);
    return true;
}

static bool names_a_file(const char *text) {
    return !strchr("+-.0123456789", *text) || strpbrk(text, ":/") || strstr(text, ".nc");
}

bool key_store(const config_key *key, const char *text, const char *config_path, qg_config *config,
               pool *memory, failure *why) {
    void *target = (char *)config + key->offset;
    const double *number = target;
    profile_value *profile = target;
    switch (key->kind) {
    case KEY_REAL:
        return parse_real(text, target, why) && check_range(key->range, *number, why);
    case KEY_TIME:
        return parse_seconds(text, target, why) && check_range(key->range, *number, why);
    case KEY_STEP:
        if (strcasecmp(text, "auto") == 0) return true;
        if (parse_seconds(text, target, why)) return check_range(key->range, *number, why);
        failure_append(why, "; or else auto");
        return false;
    case KEY_WORD:
        return read_word(text, key->word_at, strcasecmp, target, why);
    case KEY_LIST:
        return store_list(text, key->range, target, memory, why);
    case KEY_FIELD:
        return store_field(text, config_path, target, memory, why);
    default:
        return names_a_file(text) ? store_field(text, config_path, &profile->field, memory, why)
                                  : store_list(text, key->range, &profile->list, memory, why);
    }
}
