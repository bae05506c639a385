/* The nodes of a lattice with west <= i < east and south <= j < north. */
#ifndef MG_SUPPORT_RECTANGLE_H
#define MG_SUPPORT_RECTANGLE_H

#include "mg/support/support.h"

typedef struct {
    int west, east, south, north;
} rectangle;

static inline bool rectangle_holds(rectangle area, int i, int j) {
    return i >= area.west && i < area.east && j >= area.south && j < area.north;
}

static inline size_t rectangle_size(rectangle area) {
    return (size_t)MAX(area.east - area.west, 0) * (size_t)MAX(area.north - area.south, 0);
}

/* The node's number within the rectangle, row by row; -1 outside it. */
static inline int rectangle_index(rectangle area, int i, int j) {
    return rectangle_holds(area, i, j) ? (j - area.south) * (area.east - area.west) + i - area.west
                                       : -1;
}

static inline rectangle rectangle_overlap(rectangle a, rectangle b) {
    return (rectangle){MAX(a.west, b.west), MIN(a.east, b.east), MAX(a.south, b.south),
                       MIN(a.north, b.north)};
}

/* As seen from the first node of `frame`. */
static inline rectangle rectangle_within(rectangle area, rectangle frame) {
    return (rectangle){area.west - frame.west, area.east - frame.west, area.south - frame.south,
                       area.north - frame.south};
}

#endif
