/* LU factors of a band matrix B with a dense border:   [B E; F D]. */
#ifndef TESTS_BORDERED_H
#define TESTS_BORDERED_H

#include <stddef.h>

typedef struct {
    size_t inner, border, width;
    double *band;   /* B in LAPACK's storage */
    double *right;  /* E by columns, then inverse(B) E */
    double *bottom; /* F by rows */
    double *corner; /* D by columns, then its Schur complement */
    int *pivots;
} bordered;

/* `width` counts the diagonals on one side of B's main diagonal. */
bordered bordered_create(size_t inner, size_t border, size_t width);
void bordered_free(bordered *matrix);

double *bordered_entry(bordered *matrix, size_t row, size_t column);
void bordered_factor(bordered *matrix);
void bordered_solve(const bordered *matrix, double *b);

#endif
