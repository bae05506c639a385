/* Callers compiled against an older or a newer header, whose structs are shorter or longer. */
#include <stdlib.h>

#include "suites.h"
#include "trial.h"

enum { FILLER = 0xa5, EXTRA = 32 };

/* The first `known` bytes of a struct, then `filler` up to `size`. */
static void *resized(const void *bytes, size_t known, size_t size, unsigned char filler) {
    unsigned char *copy = allocate(size, 1);
    for (size_t n = 0; n < size; n++)
        copy[n] = n < known ? ((const unsigned char *)bytes)[n] : filler;
    return copy;
}

static void check_filler(const void *bytes, size_t from, size_t to) {
    for (size_t n = from; n < to; n++) ck_assert_uint_eq(((const unsigned char *)bytes)[n], FILLER);
}

static trial *open_box(void) {
    sample *s = sample_box(20, 17, 2, ICMG_WALLS_MEAN, 1);
    return trial_open(s, (icmg_options){.tolerance = TIGHT});
}

/* Passes the trial's problem and options with the sizes given. What follows the known bytes,
 * inside or beyond those sizes, is the filler. */
static icmg_status recreate(trial *t, size_t problem_size, unsigned char problem_filler,
                            size_t options_size, unsigned char options_filler) {
    size_t full_problem = sizeof(icmg_problem), full_options = sizeof(icmg_options);
    icmg_problem *problem =
        resized(&t->sample->problem, problem_size < full_problem ? problem_size : full_problem,
                full_problem + EXTRA, problem_filler);
    icmg_options *options =
        resized(&t->options, options_size < full_options ? options_size : full_options,
                full_options + EXTRA, options_filler);
    icmg_solver *solver;
    icmg_status status =
        icmg_create_sized(problem, problem_size, options, options_size, &solver, NULL);
    if (status == ICMG_OK) {
        icmg_destroy(t->solver);
        t->solver = solver;
    }
    free(problem);
    free(options);
    return status;
}

START_TEST(fields_beyond_an_older_struct_take_their_defaults) {
    trial *t = open_box();
    size_t problem_size = offsetof(icmg_problem, mean);
    size_t options_size = offsetof(icmg_options, threads);
    ck_assert_int_eq(recreate(t, problem_size, FILLER, options_size, FILLER), ICMG_OK);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(a_newer_struct_is_accepted_only_if_its_new_fields_are_zero) {
    trial *t = open_box();
    size_t problem_size = sizeof(icmg_problem) + EXTRA, options_size = sizeof(icmg_options) + EXTRA;
    ck_assert_int_eq(recreate(t, problem_size, 1, options_size, 0), ICMG_UNSUPPORTED);
    ck_assert_int_eq(recreate(t, problem_size, 0, options_size, 1), ICMG_UNSUPPORTED);
    ck_assert_int_eq(recreate(t, problem_size, 0, options_size, 0), ICMG_OK);
    check_solves(t);
    trial_close(t);
}
END_TEST

/* In the loops below, index 0 is an older struct and index 1 a newer one. */

START_TEST(a_report_is_filled_up_to_its_size) {
    trial *t = open_box();
    size_t room = sizeof(icmg_report) + EXTRA;
    size_t size = _i ? room - 8 : offsetof(icmg_report, removed_mean);
    icmg_report *report = resized(NULL, 0, room, FILLER);
    ck_assert_int_eq(icmg_solve_sized(t->solver, t->sample->f, t->u, report, size), ICMG_OK);
    ck_assert(report->iterations > 0 && report->residual > 0 && report->residual <= TIGHT);
    check_filler(report, size, room);
    free(report);
    trial_close(t);
}
END_TEST

START_TEST(a_summary_is_filled_up_to_its_size) {
    trial *t = open_box();
    size_t room = sizeof(icmg_summary) + EXTRA;
    size_t size = _i ? room - 8 : offsetof(icmg_summary, coasts);
    icmg_summary *summary = resized(NULL, 0, room, FILLER);
    icmg_summarize_sized(t->solver, summary, size);
    ck_assert_uint_eq(summary->unknowns, t->ref->unknowns);
    check_filler(summary, size, room);
    free(summary);
    trial_close(t);
}
END_TEST

START_TEST(a_coast_is_filled_up_to_its_size) {
    trial *t = open_box();
    size_t room = sizeof(icmg_coast) + EXTRA, size = _i ? room - 8 : offsetof(icmg_coast, area);
    icmg_coast *coast = resized(NULL, 0, room, FILLER);
    ck_assert_int_eq(icmg_get_coast_sized(t->solver, 0, coast, size, NULL), ICMG_OK);
    ck_assert_uint_eq(coast->is_shore, 1);
    check_filler(coast, size, room);
    free(coast);
    trial_close(t);
}
END_TEST

void add_struct_sizes_tests(TCase *topic) {
    tcase_add_test(topic, fields_beyond_an_older_struct_take_their_defaults);
    tcase_add_test(topic, a_newer_struct_is_accepted_only_if_its_new_fields_are_zero);
    tcase_add_loop_test(topic, a_report_is_filled_up_to_its_size, 0, 2);
    tcase_add_loop_test(topic, a_summary_is_filled_up_to_its_size, 0, 2);
    tcase_add_loop_test(topic, a_coast_is_filled_up_to_its_size, 0, 2);
}
