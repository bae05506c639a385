/* The flags of `icmg study cavity`, and its choice of cases. */
#include "studies/cavity.h"

#include <string.h>

#include "io/files/atomic_file.h"
#include "support/spelling.h"

enum { SMALLEST_SIZE = 2, LARGEST_SIZE = 512 };

typedef struct {
    const char *name;
    bool (*run)(const cavity_settings *settings, figures *out, failure *why);
    int largest_size;
    bool takes_reynolds, is_one_flow;
} cavity_case;

static const cavity_case cases[] = {
    {"sweep", cavity_sweep, .largest_size = 32},
    {"inviscid", cavity_inviscid, LARGEST_SIZE, .is_one_flow = true},
    {"order", cavity_order, LARGEST_SIZE / 4, .takes_reynolds = true},
    {"lid", cavity_lid, LARGEST_SIZE, .takes_reynolds = true, .is_one_flow = true},
};

enum { CASE_COUNT = sizeof cases / sizeof *cases };

#define SETTING(member) offsetof(cavity_settings, member)

static const option_entry entries[] = {
    {"case", OPTION_TEXT, SETTING(case_name), "NAME",
     .help = "run one case: sweep, inviscid, order or lid"},
    {"size", OPTION_COUNT, SETTING(size), "N", .help = "cells along a side",
     .maximum = LARGEST_SIZE},
    {"re", OPTION_POSITIVE, SETTING(reynolds), "RE", .help = "Reynolds number (default 100)"},
    {"cfl", OPTION_POSITIVE, SETTING(cfl), "C", .help = "advective CFL number"},
    {"dt", OPTION_POSITIVE, SETTING(time_step), "DT", .help = "time step, in place of --cfl"},
    {"steps", OPTION_COUNT, SETTING(steps), "N", .help = "number of time steps",
     .maximum = CAVITY_MAX_STEPS},
    {"output", OPTION_TEXT, SETTING(output), "FILE", .help = "write the last flow as NetCDF",
     .letter = 'o'},
    {0},
};

option_group cavity_option_group(cavity_settings *settings) {
    return (option_group){"The study cavity", entries, settings};
}

static const char *stepping_flag_given(const cavity_settings *settings) {
    if (settings->cfl > 0) return "--cfl";
    if (settings->time_step > 0) return "--dt";
    return settings->steps ? "--steps" : NULL;
}

static const char *case_flag_given(const cavity_settings *settings) {
    if (settings->size) return "--size";
    return settings->reynolds > 0 ? "--re" : stepping_flag_given(settings);
}

const char *cavity_flag_given(const cavity_settings *settings) {
    if (settings->case_name) return "--case";
    return settings->output ? "--output" : case_flag_given(settings);
}

static const char *case_name(int index) { return index < CASE_COUNT ? cases[index].name : NULL; }

static const cavity_case *find_case(const char *name, failure *why) {
    for (size_t n = 0; n < CASE_COUNT; n++)
        if (strcmp(name, cases[n].name) == 0) return &cases[n];
    (void)FAIL(why, "there is no case '%s'; choose from", name);
    append_choices(case_name, name, why);
    return NULL;
}

static bool check_case(const cavity_settings *settings, failure *why) {
    const cavity_case *chosen = find_case(settings->case_name, why);
    if (!chosen) return false;
    const char *refused = NULL;
    if (!chosen->is_one_flow)
        refused = settings->output ? "--output" : stepping_flag_given(settings);
    if (!chosen->takes_reynolds && settings->reynolds > 0) refused = "--re";
    if (refused) return FAIL(why, "the case %s does not take %s", chosen->name, refused);
    const bool size_fits =
        settings->size >= SMALLEST_SIZE && settings->size <= chosen->largest_size;
    if (settings->size && !size_fits)
        return FAIL(why, "--size is %d, but the case %s takes %d to %d", settings->size,
                    chosen->name, SMALLEST_SIZE, chosen->largest_size);
    if (settings->cfl > 0 && settings->time_step > 0)
        return FAIL(why, "give --cfl or --dt, not both");
    return true;
}

bool cavity_check(const cavity_settings *settings, failure *why) {
    const char *flag = case_flag_given(settings);
    if (flag && !settings->case_name) return FAIL(why, "%s needs --case", flag);
    if (settings->case_name && !check_case(settings, why)) return false;
    return !settings->output || atomic_file_probe(settings->output, why);
}

bool cavity_study(const cavity_settings *settings, figures *out, failure *why) {
    if (settings->case_name) {
        const cavity_case *chosen = find_case(settings->case_name, why);
        return chosen && chosen->run(settings, out, why);
    }
    const cavity_settings defaults = {0};
    for (size_t n = 0; n < CASE_COUNT; n++)
        if (!cases[n].run(n + 1 == CASE_COUNT ? settings : &defaults, out, why)) return false;
    return true;
}
