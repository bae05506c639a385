/* Each file test_NAME.c defines add_NAME_tests, which fills the test case NAME. */
#ifndef TESTS_SUITES_H
#define TESTS_SUITES_H

#include <check.h>

#include "icmg.h"

#define EACH_TOPIC(X)                                                                              \
    X(bad_input)                                                                                   \
    X(coasts)                                                                                      \
    X(cycles)                                                                                      \
    X(hard)                                                                                        \
    X(linear_system)                                                                               \
    X(modal)                                                                                       \
    X(names)                                                                                       \
    X(order)                                                                                       \
    X(own_krylov)                                                                                  \
    X(profile)                                                                                     \
    X(random)                                                                                      \
    X(robustness)                                                                                  \
    X(reuse)                                                                                       \
    X(sizes)                                                                                       \
    X(stopping)                                                                                    \
    X(struct_sizes)                                                                                \
    X(threads)                                                                                     \
    X(workspace)

#define DECLARE_TOPIC(name) void add_##name##_tests(TCase *topic);
EACH_TOPIC(DECLARE_TOPIC)

/* Loops over methods run from ICMG_METHOD_AUTO up to this. */
int method_count(void);

/* Tests that count iterations stop before the modal method, which needs only one. */
enum { ITERATIVE_METHODS = ICMG_METHOD_MODAL };

#endif
