/* Which lines of a lattice the next one keeps: the even columns or all of them, and every even row
 * with some of the odd ones. So a row is never dropped beside another, and a window that starts on
 * an even row starts on a kept one. */
#ifndef MG_SUPPORT_COARSENING_H
#define MG_SUPPORT_COARSENING_H

#include "mg/support/rectangle.h"

typedef struct {
    bool halves_x;
    bool drops_rows;       /* some; with neither, the lattice is given up */
    const int *kept_below; /* [ny + 1] the rows kept below each */
} coarsening;

static inline bool keeps_lattice(const coarsening *lines) {
    return lines->halves_x || lines->drops_rows;
}

static inline bool row_is_dropped(const coarsening *lines, int j) {
    return lines->kept_below[j + 1] == lines->kept_below[j];
}

/* The coarse row of row j, or if that is dropped the one to its south. */
static inline int coarse_row(const coarsening *lines, int j) {
    return lines->kept_below[j + 1] - 1;
}

/* The coarse nodes among these fine ones. */
static inline rectangle rectangle_coarsen(rectangle fine, const coarsening *lines) {
    if (!keeps_lattice(lines)) return (rectangle){0};
    const int shift = lines->halves_x;
    return (rectangle){(fine.west + shift) >> shift, (fine.east + shift) >> shift,
                       lines->kept_below[fine.south], lines->kept_below[fine.north]};
}

#endif
