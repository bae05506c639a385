/* Checks of what the library says when it refuses. */
#ifndef TESTS_REFUSAL_H
#define TESTS_REFUSAL_H

#include "icmg.h"

/* icmg_create must fail, with a message and no solver. */
icmg_error refusal(const icmg_problem *problem, const icmg_options *options);

/* The message has these words, and not as part of longer ones. */
void check_mentions(const icmg_error *error, const char *word);

#endif
