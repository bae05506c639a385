#include "io/axes/seam.h"

#include <math.h>

/* From the last longitude on to the first, in steps; infinite if x is no longitude. */
static double gap_in_steps(const axis *x) {
    if (!x->in_degrees || x->length < 2) return INFINITY;
    const double *first = x->nodes, *last = x->nodes + x->length - 1;
    return 2 * (*first + 360 - *last) / (first[1] - *first + *last - last[-1]);
}

bool seam_is_repeated(const axis *x) { return fabs(gap_in_steps(x)) < 0.25; }

bool seam_is_reached(const axis *x) { return gap_in_steps(x) < 1.5; }

void seam_drop_repeat(axis *x) {
    x->length--;
    x->repeats_first = true;
}

bool seam_close(axis *x, failure *why) {
    if (seam_is_repeated(x)) seam_drop_repeat(x);
    return gap_in_steps(x) > 0 ||
           FAIL(why, "%s runs from %g to %g; a periodic axis may repeat only its first column",
                x->name, x->nodes[0], x->nodes[x->length - 1]);
}
