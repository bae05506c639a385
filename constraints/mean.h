/* Boundary relaxation (Brandt, Israeli, Yavneh and Siegel, equation 30). A shore's equation is its
 * basin's mean, and relaxing it moves the shore alone:
 *   U += (mean wanted - mean of u) / the shore's share of the area
 * A shore as small as an islet drags more water along in the next sweep than its own area, and the
 * rule would overshoot. That water is then counted in the share, and the rest of the mean's
 * residual goes down to the coarser grid.
 */
#ifndef CONSTRAINTS_MEAN_H
#define CONSTRAINTS_MEAN_H

#include "mg/plugs.h"

extern const constraint_plug mean_constraint;

#endif
