/* A sample cut into tiles, one for each rank, and the checks that all ranks make together. */
#ifndef TESTS_RANKS_SHARED_SAMPLE_H
#define TESTS_RANKS_SHARED_SAMPLE_H

#include "sample.h"

typedef struct {
    sample *whole;
    icmg_tile tile;
    icmg_problem problem; /* on the tile */
    double *f, *u;
    size_t points;
} shared_sample;

int own_rank(void);
int rank_count(void);

/* Names the case in any failure that follows. */
__attribute__((format(printf, 1, 2))) void begin_case(const char *format, ...);
int cases_begun(void);

/* A failure ends all ranks. */
__attribute__((format(printf, 2, 3))) void expect(int holds, const char *format, ...);

/* Cuts at random, so tiles may be uneven, a single line, or empty. */
icmg_tile random_tile(sample *whole);

/* Cuts at node (i, j) for the first four ranks, or as many cuts as there are ranks for. */
icmg_tile tile_meeting_at(const sample *whole, size_t i, size_t j);

/* The arrays live as long as the sample. */
shared_sample share_sample(sample *whole, icmg_tile tile);

/* The tile's part of values[levels][ny][nx]. */
double *cut_volume(const shared_sample *part, const double *values, size_t levels);
icmg_changes cut_changes(const shared_sample *part, icmg_changes whole);

#endif
