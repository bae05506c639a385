/* The linker sends the test programs' calls of calloc through a counter. */
#ifndef TESTS_FAILING_CALLOC_H
#define TESTS_FAILING_CALLOC_H

/* The call that brings this to 0 fails. */
extern long calls_until_failure;

#endif
