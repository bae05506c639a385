/* Dietrich (1975): fully implicit flow in a closed square. */
#ifndef DRIVERS_STUDIES_CAVITY_H
#define DRIVERS_STUDIES_CAVITY_H

#include "cli/options.h"
#include "studies/figures.h"

/* Zero leaves each to the case. */
typedef struct {
    const char *case_name, *output;
    int size, steps;
    double reynolds, cfl, time_step;
} cavity_settings;

option_group cavity_option_group(cavity_settings *settings);

/* The first of these flags that was given, or NULL. */
const char *cavity_flag_given(const cavity_settings *settings);

/* Refuses flags that the case does not take, and an output that cannot be written. */
bool cavity_check(const cavity_settings *settings, failure *why);

bool cavity_study(const cavity_settings *settings, figures *out, failure *why);

/* The cases. */
bool cavity_sweep(const cavity_settings *settings, figures *out, failure *why);
bool cavity_inviscid(const cavity_settings *settings, figures *out, failure *why);
bool cavity_order(const cavity_settings *settings, figures *out, failure *why);
bool cavity_lid(const cavity_settings *settings, figures *out, failure *why);

enum { CAVITY_MAX_STEPS = 1000000 };

#endif
