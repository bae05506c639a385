#include "constraints/coasts.h"

void coastline_create(coastline *found, int basins, pool *memory) {
    *found = (coastline){.basin_count = basins, .basins = TAKE(memory, basins, basin_info)};
    for (int basin = 0; basin < basins && found->basins; basin++) found->basins[basin].shore = -1;
}

enum { NO_LAND = -1, HELD_LAND = -2 };

typedef struct {
    const topology *whole;
    const cell_map *map;
    const span_table *water;
    span_table land;
    int land_masses;
    int *shore_land; /* [basins][SIDES] the land mass on that side of the first node that has one
                        there */
    size_t count;
    contact *contacts;
    int *basin_of, *land_of, *order; /* [count] */
} tracing;

static int land_mass_of(const tracing *work, int node) {
    return spans_find(&work->land, node % work->whole->nx, node / work->whole->nx)->target;
}

static void hold_land_of_fixed_sides(const tracing *work, pool *scratch) {
    bool *is_held = TAKE(scratch, work->land_masses, bool), any = false;
    for (int j = 0; j < work->whole->ny && is_held; j++) {
        FOR_SPANS(run, &work->land, j) {
            if (is_on_fixed_side(work->whole, run->begin, j) ||
                is_on_fixed_side(work->whole, run->end - 1, j))
                any = is_held[run->target] = true;
        }
    }
    if (!any) return;
    for (int j = 0; j < work->whole->ny; j++) {
        FOR_SPANS(run, &work->land, j) {
            if (is_held[run->target])
                memset(cell_row(work->map, j) + run->begin, CELL_HELD,
                       (size_t)(run->end - run->begin));
        }
    }
    cell_map_fill_frame(work->map, work->whole);
}

/* Where a fold turns, the two northern corners of a cell would be its southern ones. */
static bool is_cell(const tracing *work, int i, int j, int step_i, int step_j) {
    if (cell_row(work->map, j + step_j)[i + step_i] == CELL_ABSENT) return false;
    const bool crosses_fold = j + step_j == work->whole->ny && is_folded(work->whole);
    return !crosses_fold ||
           topology_node(work->whole, i, j + 1) != topology_node(work->whole, i + step_i, j);
}

/* Lists a water node's contacts in `list`, which has room for eight, and returns their number. */
static int find_contacts_of(const tracing *work, int i, int j, contact *list) {
    int slot_of[9], count = 0;
    for (int n = 0; n < 9; n++) slot_of[n] = -1;
    for (int cell = 0; cell < 4; cell++) {
        const int step_i = cell % 2 ? 1 : -1, step_j = cell / 2 ? 1 : -1;
        const int corners[3][2] = {{step_i, 0}, {0, step_j}, {step_i, step_j}};
        int wet = 1;
        for (int c = 0; c < 3; c++)
            wet += cell_row(work->map, j + corners[c][1])[i + corners[c][0]] & CELL_WET;
        if (wet == 4 || !is_cell(work, i, j, step_i, step_j)) continue;
        for (int c = 0; c < 3; c++) {
            if (cell_row(work->map, j + corners[c][1])[i + corners[c][0]] != CELL_DRY) continue;
            int *slot = &slot_of[4 + corners[c][0] + 3 * corners[c][1]];
            if (*slot < 0)
                list[ *slot = count++] =
                    (contact){j * work->whole->nx + i,
                              topology_node(work->whole, i + corners[c][0], j + corners[c][1]),
                              -1,
                              {0}};
            list[*slot].water_corners[cell] = (unsigned char)wet;
        }
    }
    return count;
}

static void note_land_beside(const tracing *work, int i, int j, int basin) {
    int *of_basin = work->shore_land + (size_t)basin * SIDES;
    for (int side = 0; side < SIDES; side++) {
        const int beside_i = i + side_step_i(side), beside_j = j + side_step_j(side),
                  cell = cell_row(work->map, beside_j)[beside_i];
        if (cell == CELL_HELD) of_basin[0] = HELD_LAND;
        if (cell == CELL_DRY && of_basin[side] == NO_LAND)
            of_basin[side] = land_mass_of(work, topology_node(work->whole, beside_i, beside_j));
    }
}

/* A basin's shore is south of its first node with land to the south; failing that west, east,
 * north. A basin that touches held land has none. */
static int shore_land_of(const tracing *work, int basin) {
    const int *of_basin = work->shore_land + (size_t)basin * SIDES;
    int side = 0;
    while (side + 1 < SIDES && of_basin[side] == NO_LAND) side++;
    return of_basin[side];
}

static void find_contacts(tracing *work, pool *scratch) {
    const cell_map *map = work->map;
    size_t room = 0;
    for (int j = 0; j < map->ny; j++)
        for (int i = next_near_coast(map, 0, j); i < map->nx; i = next_near_coast(map, i + 1, j))
            for (int n = 0; n < 9 && cell_row(map, j)[i] == CELL_WET; n++)
                room += cell_row(map, j + n / 3 - 1)[i + n % 3 - 1] == CELL_DRY;
    work->contacts = TAKE(scratch, room, contact);
    work->basin_of = TAKE(scratch, room, int);
    work->land_of = TAKE(scratch, room, int);
    work->order = TAKE(scratch, room, int);
    for (int j = 0; j < map->ny && !scratch->failed; j++)
        for (int i = next_near_coast(map, 0, j); i < map->nx; i = next_near_coast(map, i + 1, j)) {
            if (cell_row(map, j)[i] != CELL_WET) continue;
            const int basin = spans_find(work->water, i, j)->target;
            note_land_beside(work, i, j, basin);
            for (int left = find_contacts_of(work, i, j, work->contacts + work->count); left--;
                 work->count++) {
                work->basin_of[work->count] = basin;
                work->land_of[work->count] = land_mass_of(work, work->contacts[work->count].land);
                work->order[work->count] = (int)work->count;
            }
        }
}

static bool starts_coast(const tracing *work, size_t n) {
    return !n || work->basin_of[work->order[n]] != work->basin_of[work->order[n - 1]] ||
           work->land_of[work->order[n]] != work->land_of[work->order[n - 1]];
}

/* By basin, and within it the shore and then the islands. */
static void number_coasts(coastline *found, const tracing *work, pool *memory) {
    for (size_t n = 0; n < work->count; n++)
        work->land_of[n] =
            work->land_of[n] == shore_land_of(work, work->basin_of[n]) ? 0 : 1 + work->land_of[n];
    sort_stably(work->order, work->count, work->land_of, 1, work->land_masses + 1, memory);
    sort_stably(work->order, work->count, work->basin_of, 1, found->basin_count, memory);
    for (size_t n = 0; n < work->count; n++) found->coast_count += starts_coast(work, n);
    found->coasts = TAKE(memory, found->coast_count, coast_info);
    int coast = -1;
    for (size_t n = 0; n < work->count && !memory->failed; n++) {
        contact *touch = &work->contacts[work->order[n]];
        const int basin = work->basin_of[work->order[n]];
        const bool is_shore = !work->land_of[work->order[n]];
        if (starts_coast(work, n))
            found->coasts[++coast] = (coast_info){.basin = basin,
                                                  .first_water = touch->water,
                                                  .first_land = touch->land,
                                                  .carrier = -1,
                                                  .is_shore = is_shore};
        if (is_shore) found->basins[basin].shore = coast;
        touch->coast = coast;
    }
}

static int tile_number(const tracing *work, rectangle tile, int node) {
    return rectangle_index(tile, node % work->whole->nx, node / work->whole->nx);
}

/* A land node with several coasts carries the first, which is the largest basin's. The contacts
 * come in the order of their coasts. */
static void list_rim(coastline *found, const tracing *work, rectangle tile, pool *memory) {
    if (!work->count) return;
    sort_stably(work->order, work->count, &work->contacts->land, sizeof(contact) / sizeof(int),
                work->whole->nx * work->whole->ny, memory);
    for (int listing = 0; listing < 2 && !memory->failed; listing++) {
        found->rim_count = 0;
        const contact *last = NULL;
        for (size_t n = 0; n < work->count; last = &work->contacts[work->order[n++]]) {
            const contact *touch = &work->contacts[work->order[n]];
            const bool is_first = !last || last->land != touch->land;
            if (listing)
                found->coasts[touch->coast].land_nodes += is_first || last->coast != touch->coast;
            if (!is_first) continue;
            found->coasts[touch->coast].carrier = touch->land;
            const int node = tile_number(work, tile, touch->land);
            if (listing && node >= 0) found->rim[found->rim_count] = (rim_node){node, touch->coast};
            found->rim_count += node >= 0;
        }
        if (!listing) found->rim = TAKE(memory, found->rim_count, rim_node);
    }
}

static void keep_own_contacts(coastline *found, const tracing *work, rectangle tile, pool *memory) {
    for (size_t n = 0; n < work->count; n++) {
        contact touch = work->contacts[n];
        touch.water = tile_number(work, tile, touch.water);
        if (touch.water >= 0) work->contacts[found->contact_count++] = touch;
    }
    found->contacts = TAKE(memory, found->contact_count, contact);
    if (found->contacts)
        memcpy(found->contacts, work->contacts, sizeof(contact) * (size_t)found->contact_count);
}

void coastline_trace(coastline *found, const topology *whole, const cell_map *map,
                     const span_table *water, rectangle tile, pool *memory) {
    pool scratch = {.failed = memory->failed};
    tracing work = {whole, map, water, runs_of_cells(map, false, &scratch),
                    .shore_land = TAKE(&scratch, (size_t)found->basin_count * SIDES, int)};
    work.land_masses = label_land_masses(whole, &work.land, &scratch);
    for (size_t n = 0; n < (size_t)found->basin_count * SIDES && !scratch.failed; n++)
        work.shore_land[n] = NO_LAND;
    if (!scratch.failed) hold_land_of_fixed_sides(&work, &scratch);
    if (!scratch.failed) find_contacts(&work, &scratch);
    if (!scratch.failed) {
        number_coasts(found, &work, memory);
        if (!memory->failed) list_rim(found, &work, tile, memory);
        keep_own_contacts(found, &work, tile, memory);
    }
    pool_close(&scratch, memory);
}
