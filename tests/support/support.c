#include "support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) {
        perror("tests");
        abort();
    }
    return memory;
}

double *zeros(size_t count) { return allocate(count, sizeof(double)); }

double *copy_of(const double *values, size_t count) {
    return memcpy(zeros(count), values, count * sizeof *values);
}

double dot(const double *x, const double *y, size_t count) {
    long double sum = 0;
    for (size_t n = 0; n < count; n++) sum += (long double)x[n] * y[n];
    return (double)sum;
}

void add_scaled(double *y, double factor, const double *x, size_t count) {
    for (size_t n = 0; n < count; n++) y[n] += factor * x[n];
}

double worst_of(double a, double b) { return isnan(a) || a > b ? a : b; }

double largest_magnitude(const double *values, size_t count) {
    double largest = 0;
    for (size_t n = 0; n < count; n++) largest = worst_of(largest, fabs(values[n]));
    return largest;
}

double largest_difference(const double *x, const double *y, size_t count) {
    double largest = 0;
    for (size_t n = 0; n < count; n++) largest = worst_of(largest, fabs(x[n] - y[n]));
    return largest;
}

int same_bits(const void *x, const void *y, size_t bytes) { return memcmp(x, y, bytes) == 0; }

size_t find_root(size_t *parent, size_t member) {
    while (parent[member] != member) member = parent[member] = parent[parent[member]];
    return member;
}

void unite(size_t *parent, size_t p, size_t q) {
    p = find_root(parent, p);
    q = find_root(parent, q);
    parent[p > q ? p : q] = p > q ? q : p;
}
