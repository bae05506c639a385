/* What the programs share. Each prints lines of "name value", which compare.py reads. */
#ifndef BENCH_HARNESS_H
#define BENCH_HARNESS_H

#include <stddef.h>

_Noreturn void quit(const char *message, const char *detail);

double parse_number(const char *text, double least, double most);

/* Zeros, aligned for huge pages and first touched by the threads that will use them. */
double *new_array(size_t count, int threads);

double seconds_now(void);

/* The shortest time of `repeats` calls. */
double best_seconds(void (*run)(void *context), void *context, int repeats);

/* The most memory that this process has held so far. */
double peak_bytes(void);

void print_figure(const char *name, double value);

#endif
