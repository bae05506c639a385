/* The library's linear system for a trial. Each call returns a vector that the caller frees. */
#ifndef TESTS_LINEAR_SYSTEM_H
#define TESTS_LINEAR_SYSTEM_H

#include "trial.h"

typedef double *linear_map(const trial *t, const double *x);

linear_map apply_operator, apply_preconditioner;
double *make_rhs(const trial *t);

#endif
