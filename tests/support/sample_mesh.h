/* Seeded problems on the meshes that ocean models have. */
#ifndef TESTS_SAMPLE_MESH_H
#define TESTS_SAMPLE_MESH_H

#include "sample.h"

/* The first five exclude one another, and a fold brings metrics. */
enum {
    WITH_METRICS = 1 << 0,
    WITH_FOLD = 1 << 1,
    WITH_FOLD_THROUGH_NODES = 1 << 2,
    WITH_CAPS = 1 << 3,  /* rows that stop short of the poles */
    WITH_POLES = 1 << 4, /* rows at 90 degrees */
    WITH_SIDES = 1 << 5,
    WITH_FLOOR = 1 << 6,
    WITH_PARTIAL_CELLS = 1 << 7,
    WITH_CAVES = 1 << 8, /* and an ice shelf and a sealed pocket */
    WITH_END_FLUX = 1 << 9,
    WITH_FIXED_END = 1 << 10,
    WITH_ZERO_G = 1 << 11,
    WITH_VOLUME_RULE = 1 << 12,
    MESH_FEATURES = 13
};

/* A combination that makes a problem. */
unsigned mesh_features(uint64_t seed);

/* The walls go round with the seed, as far as the features allow, and `scale` multiplies the nodes
 * along x and y. Whatever is not to be read is NaN. The name gives the seed and the features. */
sample *sample_mesh(uint64_t seed, unsigned features, size_t scale);

/* From maps[5][ny][nx]. */
icmg_metrics sample_metrics(const sample *s, const double *maps);

/* New values, of new shapes, for some of the fields that a problem has; never none. */
icmg_changes sample_changes(sample *s);

#endif
