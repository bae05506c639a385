#include "qg/model/basin.h"

#include "qg/model/mask.h"

static void find_neighbours(qg_basin *basin, const tiles *layout) {
    const int cut = (layout->across > 1 ? ICMG_X : 0) | (layout->up > 1 ? ICMG_Y : 0);
    basin->wrapped = basin->nodes ? basin->periodic & ~cut : 0;
    for (int side = 0; side < 4; side++)
        basin->neighbours[side] = tiles_neighbour(layout, (side == 0) - (side == 2),
                                                  (side == 1) - (side == 3), basin->periodic & cut);
}

static void cut_mask(qg_basin *basin, const qg_setup *setup) {
    for (ptrdiff_t j = -HALO; j < basin->ny + HALO && basin->nodes; j++)
        for (ptrdiff_t i = -HALO; i < basin->nx + HALO; i++) {
            const ptrdiff_t node = mask_node(setup, basin->first_i + i, basin->first_j + j);
            basin->water[basin_at(basin, i, j)] = node >= 0 && basin->whole_wet[node];
        }
    for (ptrdiff_t node = 0; node < basin->nodes; node++)
        basin->wet[node] = basin->water[basin_at(basin, node % basin->nx, node / basin->nx)] > 0;
}

bool basin_create(qg_basin *basin, const qg_setup *setup, pool *memory, failure *why) {
    const icmg_tile *own = &setup->tiling.own;
    const ptrdiff_t nx = (ptrdiff_t)own->nx, ny = (ptrdiff_t)own->ny, width = nx + 2 * HALO;
    *basin = (qg_basin){.nx = nx,
                        .ny = ny,
                        .nz = (ptrdiff_t)setup->nz,
                        .nodes = nx * ny,
                        .first_i = (ptrdiff_t)own->i,
                        .first_j = (ptrdiff_t)own->j,
                        .whole_nx = (ptrdiff_t)setup->nx,
                        .whole_ny = (ptrdiff_t)setup->ny,
                        .width = width,
                        .padded = width * (ny + 2 * HALO),
                        .steps = {1, width, -1, -width},
                        .dx = setup->dx,
                        .dy = setup->dy,
                        .periodic = setup->periodic};
    find_neighbours(basin, &setup->tiling);
    const size_t longest_strip = (size_t)(basin->nz * HALO * ((nx > ny ? nx : ny) + 2 * HALO));
    basin->whole_wet = mask_settle(setup, &basin->filled_nodes, memory, why);
    if (!basin->whole_wet) return false;
    basin->wet = pool_allocate(memory, (size_t)basin->nodes, 1, "the mask", why);
    basin->water = pool_allocate(memory, (size_t)basin->padded, sizeof(double), "the mask", why);
    basin->messages = pool_allocate(memory, 2 * longest_strip, sizeof(double), "the halo", why);
    if (!basin->wet || !basin->water || !basin->messages) return false;
    cut_mask(basin, setup);
    return true;
}

static rim_node describe_rim(const qg_basin *basin, ptrdiff_t node, int coast) {
    rim_node rim = {node, basin_at(basin, node % basin->nx, node / basin->nx), coast, 0, 0};
    const double *water = basin->water + rim.at;
    for (int side = 0; side < 4; side++) {
        const ptrdiff_t step = basin->steps[side], next = basin->steps[(side + 1) % 4];
        rim.faces |= (water[step] > 0) << side;
        rim.cells |= (water[step] + water[step + next] + water[next] > 0) << side;
    }
    return rim;
}

static bool list_rim(qg_basin *basin, const icmg_solver *solver, pool *memory, failure *why) {
    int *map = pool_allocate(memory, (size_t)basin->nodes, sizeof *map, "the coasts", why);
    if (!map) return false;
    icmg_map_coasts(solver, map);
    size_t count = 0;
    for (ptrdiff_t node = 0; node < basin->nodes; node++) count += map[node] >= 0;
    basin->rim = pool_allocate(memory, count, sizeof *basin->rim, "the coasts", why);
    if (!basin->rim) return false;
    for (ptrdiff_t node = 0; node < basin->nodes; node++)
        if (map[node] >= 0) basin->rim[basin->rim_count++] = describe_rim(basin, node, map[node]);
    pool_release(memory, map);
    return true;
}

static double place_in_whole(const qg_basin *basin, const rim_node *rim) {
    const ptrdiff_t i = rim->node % basin->nx, j = rim->node / basin->nx;
    return (double)((basin->first_j + j) * basin->whole_nx + basin->first_i + i);
}

/* The choice does not depend on the tiles. `places` is zeroed room for [coasts]. */
static void choose_coast_rims(qg_basin *basin, double *places) {
    FOR_RIM(rim, basin) places[rim->coast] = place_in_whole(basin, rim);
    ranks_max(places, (size_t)basin->coasts);
    for (ptrdiff_t n = 0; n < basin->coasts; n++) basin->coast_rim[n].node = ELSEWHERE;
    FOR_RIM(rim, basin) {
        if (places[rim->coast] == place_in_whole(basin, rim)) basin->coast_rim[rim->coast] = *rim;
    }
}

static bool is_in_tile(const qg_basin *basin, ptrdiff_t i, ptrdiff_t j) {
    return i >= 0 && i < basin->nx && j >= 0 && j < basin->ny;
}

/* Returns their number. `walls` may be NULL. */
static ptrdiff_t list_walls(const qg_basin *basin, wall_face *walls) {
    ptrdiff_t count = 0;
    for (ptrdiff_t j = -1; j <= basin->ny; j++)
        for (ptrdiff_t i = -1; i <= basin->nx; i++) {
            const ptrdiff_t at = basin_at(basin, i, j);
            const bool is_own = is_in_tile(basin, i, j);
            for (int side = 0; side < 4 && basin->water[at] > 0; side++) {
                if (basin->water[at + basin->steps[side]] > 0) continue;
                if (!is_own && !is_in_tile(basin, i + (side == 0) - (side == 2),
                                           j + (side == 1) - (side == 3)))
                    continue;
                if (walls)
                    walls[count] = (wall_face){is_own ? j * basin->nx + i : ELSEWHERE, at, side};
                count++;
            }
        }
    return count;
}

static void index_rows(qg_basin *basin) {
    ptrdiff_t rim = 0, wall = 0;
    for (ptrdiff_t j = -1; j <= basin->ny + 1; j++) {
        const ptrdiff_t first = basin_at(basin, -1, j);
        while (rim < basin->rim_count && basin->rim[rim].at < first) rim++;
        while (wall < basin->wall_count && basin->walls[wall].at < first) wall++;
        const double *water = basin->water + basin_at(basin, 0, j);
        ptrdiff_t begin = -1, end = basin->nx + 1;
        while (begin <= basin->nx && water[begin] == 0) begin++;
        while (end >= 0 && water[end - 1] == 0) end--;
        basin->rows[j] = (basin_row){begin, end, basin->rim + rim, basin->walls + wall};
    }
}

/* Quarters are counted exactly, so that the whole area does not depend on the tiles. */
static void find_areas(qg_basin *basin) {
    double *area = basin->node_area;
    for (ptrdiff_t node = 0; node < basin->nodes; node++) area[node] = basin->wet[node];
    FOR_RIM(rim, basin) area[rim->node] = __builtin_popcount(rim->cells) / 4.0;
    for (ptrdiff_t node = 0; node < basin->nodes; node++) {
        basin->area += area[node];
        area[node] *= basin->dx * basin->dy;
    }
    ranks_sum(&basin->area, 1);
    basin->area *= basin->dx * basin->dy;
}

bool basin_find_coasts(qg_basin *basin, const icmg_solver *solver, pool *memory, failure *why) {
    icmg_summary summary;
    icmg_summarize(solver, &summary);
    basin->coasts = (ptrdiff_t)summary.coasts;
    basin->threads = summary.threads;
    basin->wall_count = list_walls(basin, NULL);
    double *places = pool_allocate(memory, summary.coasts, sizeof *places, "the coasts", why);
    basin->coast_rim = pool_allocate(memory, summary.coasts, sizeof(rim_node), "the coasts", why);
    basin->walls =
        pool_allocate(memory, (size_t)basin->wall_count, sizeof(wall_face), "the coasts", why);
    basin->node_area =
        pool_allocate(memory, (size_t)basin->nodes, sizeof(double), "the areas", why);
    basin_row *rows = pool_allocate(memory, (size_t)basin->ny + 3, sizeof *rows, "the coasts", why);
    const bool listed = places && rows && basin->coast_rim && basin->walls && basin->node_area &&
                        list_rim(basin, solver, memory, why);
    if (!ranks_agree(listed, why)) return false;
    choose_coast_rims(basin, places);
    list_walls(basin, basin->walls);
    basin->rows = rows + 1;
    index_rows(basin);
    find_areas(basin);
    return true;
}
