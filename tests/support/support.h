/* Helpers that every test file may use. */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include <stddef.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define PI 3.14159265358979323846

/* Zeroed memory; never NULL. */
void *allocate(size_t count, size_t size);
double *zeros(size_t count);
double *copy_of(const double *values, size_t count);

double dot(const double *x, const double *y, size_t count);

/* y += factor x */
void add_scaled(double *y, double factor, const double *x, size_t count);

/* Unlike fmax, this keeps a NaN, so that no check can pass over one. */
double worst_of(double a, double b);
double largest_magnitude(const double *values, size_t count);
double largest_difference(const double *x, const double *y, size_t count);
int same_bits(const void *x, const void *y, size_t bytes);

/* Disjoint sets, each named by its lowest member. At first parent[n] = n. */
size_t find_root(size_t *parent, size_t member);
void unite(size_t *parent, size_t p, size_t q);

#endif
