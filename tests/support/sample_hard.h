/* Problems on which simpler multigrid methods fail. */
#ifndef TESTS_SAMPLE_HARD_H
#define TESTS_SAMPLE_HARD_H

#include "sample.h"

int sample_hard_count(void);
const char *sample_hard_name(int index);

/* At refinement 1 a direct solve is cheap; each further step adds as many intervals again. */
sample *sample_hard(int index, icmg_walls walls, size_t refinement);

#endif
