/* Block-implicit relaxation, after Dietrich: overlapping, staggered blocks of whole columns, each
 * solved by the sweep-out. */
#ifndef SMOOTHERS_BLOCK_H
#define SMOOTHERS_BLOCK_H

#include "mg/plugs.h"

extern const smoother_plug block_smoother;

#endif
