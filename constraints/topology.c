#include "constraints/topology.h"

static bool is_on_side(const topology *whole, int i, int j, int side) {
    if (side_step_i(side))
        return !whole->periodic_x && i == (side == SIDE_WEST ? 0 : whole->nx - 1);
    return !whole->periodic_y && j == (side == SIDE_SOUTH ? 0 : whole->ny - 1);
}

static bool is_on_kind_of_side(const topology *whole, int i, int j, int kind) {
    for (int side = 0; side < SIDES; side++)
        if (whole->sides[side] == kind && is_on_side(whole, i, j, side)) return true;
    return false;
}

bool is_on_fixed_side(const topology *whole, int i, int j) {
    return is_on_kind_of_side(whole, i, j, ICMG_SIDE_FIXED);
}

bool is_on_rim(const topology *whole, int i, int j) {
    return is_on_fixed_side(whole, i, j) ||
           (whole->walls != ICMG_WALLS_NOFLUX && is_on_kind_of_side(whole, i, j, ICMG_SIDE_WALLS));
}

cell_map cell_map_allocate(int nx, int ny, pool *memory) {
    unsigned char *start = TAKE(memory, (size_t)(nx + 2) * (ny + 2), unsigned char);
    return (cell_map){nx, ny, start ? start + nx + 3 : NULL};
}

void cell_map_fill_frame(const cell_map *map, const topology *whole) {
    for (int j = -1; j <= map->ny; j++)
        for (int i = -1; i <= map->nx; i += j < 0 || j == map->ny ? 1 : map->nx + 1) {
            const int node = topology_node(whole, i, j);
            cell_row(map, j)[i] =
                node < 0 ? CELL_ABSENT : cell_row(map, node / whole->nx)[node % whole->nx];
        }
}

static void mark_row(unsigned char *cells, const topology *whole, const unsigned char *mask,
                     int j) {
    const int nx = whole->nx;
    const unsigned char land = whole->walls == ICMG_WALLS_FIXED ? CELL_HELD : CELL_DRY;
    if (mask)
        for (int i = 0; i < nx; i++) cells[i] = mask[i] ? CELL_WET : land;
    else
        memset(cells, CELL_WET, (size_t)nx);
    for (int i = 0; i < nx; i += j == 0 || j + 1 == whole->ny ? 1 : MAX(nx - 1, 1)) {
        if (cells[i] != CELL_WET || !is_on_rim(whole, i, j)) continue;
        /* Under mean walls, the coastline finds which land is held. */
        cells[i] = whole->walls == ICMG_WALLS_MEAN ? CELL_DRY : CELL_HELD;
    }
    if (!row_has_copies(whole, j)) return;
    for (int i = 0; i < nx; i++)
        if (cells[i] != CELL_WET && cells[first_copy(whole, i, j)] == CELL_WET)
            cells[first_copy(whole, i, j)] = land;
    for (int i = 0; i < nx; i++)
        if (cells[i] == CELL_WET && cells[first_copy(whole, i, j)] != CELL_WET) cells[i] = land;
}

void cell_map_mark(const cell_map *map, const topology *whole, const unsigned char *mask) {
    for (int j = 0; j < map->ny; j++)
        mark_row(cell_row(map, j), whole, mask ? mask + (size_t)j * map->nx : NULL, j);
    cell_map_fill_frame(map, whole);
}

int next_near_coast(const cell_map *map, int i, int j) {
    const unsigned char *rows[3] = {cell_row(map, j - 1), cell_row(map, j), cell_row(map, j + 1)};
    while (i < map->nx) {
        /* Six nodes at a time, where the eight cells that they see are alike in all three rows. */
        if (i + 6 <= map->nx) {
            const uint64_t south = wet_bytes(rows[0] + i - 1), here = wet_bytes(rows[1] + i - 1),
                           north = wet_bytes(rows[2] + i - 1);
            if (!(south | here | north) || (south & here & north) == UINT64_C(0x0101010101010101)) {
                i += 6;
                continue;
            }
        }
        int wet = 0;
        for (int n = 0; n < 9; n++) wet += rows[n / 3][i + n % 3 - 1] & CELL_WET;
        if (wet % 9) break;
        i++;
    }
    return MIN(i, map->nx);
}
