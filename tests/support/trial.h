/* A sample, a solver for it and its reference, with the checks that hold one against the other. */
#ifndef TESTS_TRIAL_H
#define TESTS_TRIAL_H

#include <check.h>

#include "reference.h"
#include "sample.h"
#include "support.h"

/* Against a direct solution, solves run to TIGHT and must take at most MOST_ITERATIONS. */
#define TIGHT 1e-9
enum { MOST_ITERATIONS = 25 };

/* What u holds on land before a solve. */
#define UNTOUCHED (-777.0)

/* Fails the test unless the call, which fills `error`, succeeds. */
#define ASSERT_OK(call, error) ck_assert_msg((call) == ICMG_OK, "%s", (error).message)

typedef struct {
    sample *sample;
    reference *ref;
    double *direct; /* the reference's solution, once needed */
    icmg_options options;
    icmg_solver *solver;
    icmg_summary summary;
    icmg_report report;
    double *u;
    size_t *basin_of;  /* the library's basin -> the reference's; NONE for some without coasts */
    size_t *column_of; /* the library's coast -> the reference's column */
    const char *name;  /* for messages */
} trial;

/* The trial owns the sample. */
trial *trial_open(sample *s, icmg_options options);
void trial_close(trial *t);

/* A new solver for the same problem, with the trial's means and circulations, and u at zero. */
void trial_restart(trial *t, icmg_options options);
void trial_clear_guess(trial *t);

/* These change solver and reference alike. Basins and coasts have the library's numbers. */
void trial_set_mean(trial *t, size_t basin, const double *mean);
void trial_set_circulation(trial *t, size_t coast, const double *circulation);
void trial_set_random_circulations(trial *t);

/* The fields must live as long as the sample. Means and circulations stay. */
void trial_update(trial *t, icmg_changes changes);

/* A new f. Means return to the problem's, and circulations to zero. */
void trial_change_f(trial *t);

icmg_coast trial_coast(const trial *t, size_t coast);
icmg_status trial_solve(trial *t);
const double *trial_direct(trial *t);

/* u and the coast values as a vector of the reference; the caller frees it. */
double *trial_vector(const trial *t);

/* For each node, the library's coast whose value it must carry, or an ICMG_MAP_ value. */
int *trial_expected_map(const trial *t);

/* ---- Checks ---- */

/* Whatever the outcome: the report describes the field, the means hold, and land is right. */
void check_returned_field(const trial *t);

/* The water in u matches the direct solution to 1e-6 of its range. */
void check_water_against_direct(trial *t);

/* Solves; checks convergence and the returned field. */
void check_converges(trial *t);

/* The same, and water and coasts match the direct solution. */
void check_solves(trial *t);

void check_iterations(const trial *t, int most);

/* Solves within MOST_ITERATIONS, as the trial stands and then by the default method. */
void check_solves_fast(trial *t);

#endif
