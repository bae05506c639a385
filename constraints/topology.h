/* Which nodes of the whole mesh are neighbours, and which of them are water. */
#ifndef CONSTRAINTS_TOPOLOGY_H
#define CONSTRAINTS_TOPOLOGY_H

#include "mg/support/support.h"

#include <stdint.h>
#include <string.h>

enum { SIDE_SOUTH, SIDE_WEST, SIDE_EAST, SIDE_NORTH, SIDES };

static inline int side_step_i(int side) { return (side == SIDE_EAST) - (side == SIDE_WEST); }

static inline int side_step_j(int side) { return (side == SIDE_NORTH) - (side == SIDE_SOUTH); }

/* Node (i, j) has the number j * nx + i. */
typedef struct {
    int nx, ny;
    bool periodic_x, periodic_y;
    icmg_walls walls;
    int sides[SIDES];
    int fold_sum;
    bool south_is_point, north_is_point; /* that row lies on a pole */
} topology;

static inline bool is_folded(const topology *whole) {
    return whole->sides[SIDE_NORTH] >= ICMG_SIDE_FOLD;
}

static inline int fold_mirror(const topology *whole, int i) {
    return (whole->fold_sum + whole->nx - i) % whole->nx;
}

/* The node at (i, j), which may lie one step outside the mesh; -1 if there is none. */
static inline int topology_node(const topology *whole, int i, int j) {
    if (i < 0 || i >= whole->nx) {
        if (!whole->periodic_x) return -1;
        i = (i + whole->nx) % whole->nx;
    }
    if (j >= 0 && j < whole->ny) return j * whole->nx + i;
    if (whole->periodic_y) return (j + whole->ny) % whole->ny * whole->nx + i;
    return j > 0 && whole->sides[SIDE_NORTH] == ICMG_SIDE_FOLD
               ? (j - 1) * whole->nx + fold_mirror(whole, i)
               : -1;
}

static inline bool row_is_point(const topology *whole, int j) {
    return (j == 0 && whole->south_is_point) || (j + 1 == whole->ny && whole->north_is_point);
}

static inline bool row_is_on_fold(const topology *whole, int j) {
    return j + 1 == whole->ny && whole->sides[SIDE_NORTH] == ICMG_SIDE_FOLD_THROUGH_NODES;
}

/* Whether some nodes of the row are copies of one node. */
static inline bool row_has_copies(const topology *whole, int j) {
    return row_is_point(whole, j) || row_is_on_fold(whole, j);
}

/* The i of the first copy, in such a row. */
static inline int first_copy(const topology *whole, int i, int j) {
    return row_is_point(whole, j) ? 0 : MIN(i, fold_mirror(whole, i));
}

/* Whether the node lies on a side that is land whatever the mask says, or on a fixed side. */
bool is_on_rim(const topology *whole, int i, int j);
bool is_on_fixed_side(const topology *whole, int i, int j);

/* ---- The cells of one level ---- */

/* A held cell has the value of `wall`. An absent one lies outside the mesh. */
enum { CELL_DRY = 0, CELL_WET = 1, CELL_HELD = 2, CELL_ABSENT = 4 };

/* With a frame one cell wide, which repeats the cells that lie there. */
typedef struct {
    int nx, ny;
    unsigned char *origin;
} cell_map;

static inline unsigned char *cell_row(const cell_map *map, int j) {
    return map->origin + (ptrdiff_t)j * (map->nx + 2);
}

cell_map cell_map_allocate(int nx, int ny, pool *memory);

/* From mask[ny][nx], or NULL for all water. Copies of one node are water only if all are. */
void cell_map_mark(const cell_map *map, const topology *whole, const unsigned char *mask);

void cell_map_fill_frame(const cell_map *map, const topology *whole);

/* Eight cells at a time: CELL_WET in each byte whose cell is. */
static inline uint64_t wet_bytes(const unsigned char *cells) {
    uint64_t word;
    memcpy(&word, cells, sizeof word);
    return word & UINT64_C(0x0101010101010101);
}

/* The first node of row j from i on with both water and something else within one step; or nx. */
int next_near_coast(const cell_map *map, int i, int j);

#endif
