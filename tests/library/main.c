/* Runs the tests of the library; CK_RUN_CASE=NAME picks one topic.
 *
 * Check forks for each test. OpenMP does not survive a fork, so only tests may create solvers. */
#include <stdlib.h>

#include "icmg.h"
#include "suites.h"

enum { TIMEOUT_SECONDS = 600 }; /* for one test, under sanitizers on a busy machine */

static void add_topic(Suite *suite, const char *name, void (*add_tests)(TCase *)) {
    TCase *topic = tcase_create(name);
    tcase_set_timeout(topic, TIMEOUT_SECONDS);
    add_tests(topic);
    suite_add_tcase(suite, topic);
}

int main(void) {
    Suite *suite = suite_create("library");
#define ADD_TOPIC(name) add_topic(suite, #name, add_##name##_tests);
    EACH_TOPIC(ADD_TOPIC)
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
