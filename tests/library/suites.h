/* Each file test_NAME.c defines add_NAME_tests, which fills the test case NAME. */
#ifndef TESTS_SUITES_H
#define TESTS_SUITES_H

#include <check.h>

#include "icmg.h"

#define EACH_TOPIC(X)                                                                              \
    X(bad_input)                                                                                   \
    X(buoyant)                                                                                     \
    X(coasts)                                                                                      \
    X(cycles)                                                                                      \
    X(general)                                                                                     \
    X(hard)                                                                                        \
    X(linear_system)                                                                               \
    X(matrix_free)                                                                                 \
    X(meshes)                                                                                      \
    X(modal)                                                                                       \
    X(names)                                                                                       \
    X(no_memory)                                                                                   \
    X(order)                                                                                       \
    X(own_krylov)                                                                                  \
    X(plugs)                                                                                       \
    X(positions)                                                                                   \
    X(profile)                                                                                     \
    X(random)                                                                                      \
    X(robustness)                                                                                  \
    X(reuse)                                                                                       \
    X(sizes)                                                                                       \
    X(stopping)                                                                                    \
    X(struct_sizes)                                                                                \
    X(sweep)                                                                                       \
    X(thin)                                                                                        \
    X(thin_problems)                                                                               \
    X(threads)                                                                                     \
    X(update)                                                                                      \
    X(volume)                                                                                      \
    X(workspace)

#define DECLARE_TOPIC(name) void add_##name##_tests(TCase *topic);
EACH_TOPIC(DECLARE_TOPIC)

/* For add_NAME_tests: counts and names what cannot be tested here. */
void skip_test(const char *what, const char *why);

/* A slow loop test. Unless ICMG_TEST_ALL=1, every stride-th index runs; the rest are skipped. */
void add_long_loop_test(TCase *topic, const TTest *test, int start, int end, int stride);

/* Loops over methods run from ICMG_METHOD_AUTO up to this. The later ones need a no-flux box. */
enum { METHOD_COUNT = ICMG_METHOD_MODAL + 1 };

/* Tests that count iterations stop before the modal method, which needs only one. */
enum { ITERATIVE_METHODS = ICMG_METHOD_MODAL };

#endif
