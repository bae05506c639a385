/* Runs the tests of the library; an argument picks one topic.
 *
 * Check forks for each test. OpenMP does not survive a fork, so only tests may create solvers. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "icmg.h"
#include "suites.h"

enum { TIMEOUT_SECONDS = 600 }; /* for one test, under sanitizers on a busy machine */

static int skipped;

static void skip_tests(int count, const char *what, const char *why) {
    if (count > 0) printf("SKIPPED [%d] %s: %s\n", count, what, why);
    skipped += count;
}

void skip_test(const char *what, const char *why) { skip_tests(1, what, why); }

void add_long_loop_test(TCase *topic, const TTest *test, int start, int end, int stride) {
    const char *all = getenv("ICMG_TEST_ALL");
    if (all && strcmp(all, "1") == 0) stride = 1;
    int left_out = end - start;
    for (int index = start; index < end; index += stride, left_out--)
        tcase_add_loop_test(topic, test, index, index + 1);
    skip_tests(left_out, test->file, "needs ICMG_TEST_ALL=1");
}

static void add_topic(Suite *suite, const char *name, void (*add_tests)(TCase *)) {
    TCase *topic = tcase_create(name);
    tcase_set_timeout(topic, TIMEOUT_SECONDS);
    add_tests(topic);
    suite_add_tcase(suite, topic);
}

int main(int argc, char **argv) {
    Suite *suite = suite_create("library");
#define ADD_TOPIC(name)                                                                            \
    if (argc < 2 || strcmp(argv[1], #name) == 0) add_topic(suite, #name, add_##name##_tests);
    EACH_TOPIC(ADD_TOPIC)
    SRunner *runner = srunner_create(suite);
    fflush(stdout); /* or each fork would print the skips again */
    srunner_run_all(runner, CK_ENV);
    const int run = srunner_ntests_run(runner), failed = srunner_ntests_failed(runner);
    printf("%d passed, %d failed, %d skipped\n", run - failed, failed, skipped);
    srunner_free(runner);
    return run > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
