#include "solvers/problem/tile.h"

#include <string.h>

/* ---- The ranks' tiles ---- */

static icmg_status check_cover(const rectangle *tiles, int size, const icmg_problem *problem,
                               icmg_error *error) {
    size_t covered = 0;
    for (int rank = 0; rank < size; rank++) {
        covered += rectangle_size(tiles[rank]);
        for (int other = 0; other < rank; other++) {
            const rectangle both = rectangle_overlap(tiles[rank], tiles[other]);
            if (rectangle_size(both))
                return fail(error, ICMG_BAD_INPUT,
                            "the tiles of ranks %d and %d overlap at i=%d, j=%d", other, rank,
                            both.west, both.south);
        }
    }
    for (int j = 0; covered < problem->nx * problem->ny; j++)
        for (int i = 0, rank = 0; i < (int)problem->nx; i = tiles[rank].east) {
            for (rank = 0; rank < size && !rectangle_holds(tiles[rank], i, j);) rank++;
            if (rank == size)
                return fail(error, ICMG_BAD_INPUT, "the tiles leave a gap: no rank has i=%d, j=%d",
                            i, j);
        }
    return ICMG_OK;
}

icmg_status tile_gather(communicator *ranks, const icmg_problem *problem, const icmg_tile *own,
                        const rectangle **tiles, pool *memory, icmg_error *error) {
    const bool empty = !own->nx || !own->ny;
    if (!empty && (own->nx > problem->nx || own->i > problem->nx - own->nx ||
                   own->ny > problem->ny || own->j > problem->ny - own->ny))
        return fail(
            error, ICMG_BAD_INPUT,
            "rank %d has a tile of %zu x %zu nodes from i=%zu, j=%zu, which leaves the %zu x "
            "%zu grid",
            comm_rank(ranks), own->nx, own->ny, own->i, own->j, problem->nx, problem->ny);
    const int size = comm_size(ranks);
    int *words = TAKE(memory, size, int), *starts = TAKE(memory, size, int);
    rectangle *all = TAKE(memory, size, rectangle);
    if (!comm_all_ok(ranks, memory) || !all) return ICMG_NO_MEMORY;
    for (int rank = 0; rank < size; rank++) {
        words[rank] = sizeof *all / sizeof(int);
        starts[rank] = rank * words[rank];
    }
    if (!empty)
        all[comm_rank(ranks)] =
            (rectangle){(int)own->i, (int)(own->i + own->nx), (int)own->j, (int)(own->j + own->ny)};
    transport_share(&ranks->link, all, words, starts);
    *tiles = all;
    return check_cover(all, size, problem, error);
}

static const unsigned char *gather_mask(communicator *ranks, const icmg_problem *problem,
                                        const rectangle *tiles, pool *memory) {
    const int size = comm_size(ranks), own = comm_rank(ranks);
    int *words = TAKE(memory, size, int), *starts = TAKE(memory, size + 1, int);
    for (int rank = 0; rank < size && starts; rank++) {
        words[rank] = (int)((rectangle_size(tiles[rank]) + sizeof(int) - 1) / sizeof(int));
        starts[rank + 1] = starts[rank] + words[rank];
    }
    int *parts = TAKE(memory, starts ? starts[size] : 0, int);
    unsigned char *mask = TAKE(memory, problem->nx * problem->ny, unsigned char);
    if (!comm_all_ok(ranks, memory) || !starts || !mask) return NULL;
    if (problem->mask)
        memcpy(parts + starts[own], problem->mask, rectangle_size(tiles[own]));
    else
        memset(parts + starts[own], 1, rectangle_size(tiles[own]));
    transport_share(&ranks->link, parts, words, starts);
    for (int rank = 0; rank < size; rank++) {
        const rectangle area = tiles[rank];
        const size_t width = (size_t)(area.east - area.west);
        for (int j = area.south; j < area.north; j++)
            memcpy(mask + j * problem->nx + area.west,
                   (unsigned char *)(parts + starts[rank]) + (j - area.south) * width, width);
    }
    return mask;
}

/* ---- The mesh ---- */

/* The nodes beyond one side of a tile, which wrap round a periodic axis. */
static rectangle ring_side(const mesh_geometry *whole, rectangle tile, int side) {
    if (!rectangle_size(tile)) return (rectangle){0};
    const bool along_x = side == SIDE_WEST || side == SIDE_EAST, ahead = side >= SIDE_EAST;
    const int line =
        along_x ? axis_neighbour(&whole->x, ahead ? tile.east - 1 : tile.west, ahead ? 1 : -1)
                : axis_neighbour(&whole->y, ahead ? tile.north - 1 : tile.south, ahead ? 1 : -1);
    if (line < 0) return (rectangle){0};
    return along_x ? (rectangle){line, line + 1, tile.south, tile.north}
                   : (rectangle){tile.west, tile.east, line, line + 1};
}

/* Values from index -1 on. */
static double *cut_line(const double *whole, int whole_count, int first, int count, pool *memory) {
    double *values = TAKE(memory, count + 1, double);
    for (int n = 0; values && n <= count; n++)
        values[n] = whole[(first + n - 1 + whole_count) % whole_count];
    return values ? values + 1 : NULL;
}

static axis cut_axis(const axis *whole, int first, int count, pool *memory) {
    return (axis){count, false, cut_line(whole->step, whole->count, first, count, memory),
                  cut_line(whole->dual, whole->count, first, count, memory)};
}

static void cut_mesh(mesh_geometry *mesh, const mesh_geometry *whole, rectangle own,
                     communicator *ranks, pool *memory) {
    const int nx = own.east - own.west, ny = own.north - own.south, ring = 2 * (nx + ny);
    *mesh = (mesh_geometry){.nx = nx,
                            .ny = ny,
                            .nz = whole->nz,
                            .nodes = nx * ny,
                            .x = cut_axis(&whole->x, own.west, nx, memory),
                            .y = cut_axis(&whole->y, own.south, ny, memory),
                            .cosine = cut_line(whole->cosine, whole->ny, own.south, ny, memory),
                            .cosine_between =
                                cut_line(whole->cosine_between, whole->ny, own.south, ny, memory),
                            .dz = cut_line(whole->dz, whole->nz, 0, whole->nz, memory),
                            .wet = TAKE(memory, nx * ny + ring, unsigned char),
                            .walls = whole->walls,
                            .ranks = ranks,
                            .first_i = own.west,
                            .first_j = own.south,
                            .whole_nx = whole->nx,
                            .ring = ring,
                            .ring_node = TAKE(memory, ring, int)};
    if (memory->failed) return;
    for (int n = 0; n < ring; n++) mesh->ring_node[n] = -1;
    for (int side = 0; side < SIDES; side++) {
        const rectangle beyond = ring_side(whole, own, side);
        int *node = mesh->ring_node + mesh_ring_start(mesh, side);
        for (int j = beyond.south; j < beyond.north; j++)
            for (int i = beyond.west; i < beyond.east; i++) *node++ = j * whole->nx + i;
    }
    for (int node = 0; node < mesh->nodes + ring; node++) {
        const int whole_node = mesh_whole_node(mesh, node);
        mesh->wet[node] = whole_node >= 0 && whole->wet[whole_node];
    }
}

static route plan_ring(const mesh_geometry *whole, communicator *ranks, const rectangle *tiles,
                       pool *memory) {
    pool scratch = {0};
    route path = {0};
    rectangle *sides = TAKE(&scratch, (size_t)SIDES * comm_size(ranks), rectangle);
    for (int n = 0; sides && n < SIDES * comm_size(ranks); n++)
        sides[n] = ring_side(whole, tiles[n / SIDES], n % SIDES);
    if (sides)
        path = route_plan(ranks, tiles, sides, SIDES, true, sizeof(double) * whole->nz, memory);
    pool_close(&scratch, memory);
    return path;
}

void tile_fetch_ring(const tile_links *links, const mesh_geometry *mesh, node_reader *read,
                     const void *source, double *values) {
    const route_side *sent = &links->ring.sent, *received = &links->ring.received;
    for (int n = 0; n < sent->count; n++) {
        const rectangle area = sent->areas[n];
        const size_t nz = (size_t)mesh->nz;
        for (size_t k = 0; k < nz; k++) {
            double *value = (double *)sent->messages[n].data + k;
            for (int j = area.south; j < area.north; j++)
                for (int i = area.west; i < area.east; i++, value += nz)
                    *value = read(source, i - mesh->first_i, j - mesh->first_j, (int)k);
        }
    }
    route_exchange(&links->ring);
    for (int n = 0; n < received->count; n++) {
        const int side = received->pieces[n];
        const int along = side == SIDE_WEST || side == SIDE_EAST
                              ? received->areas[n].south - mesh->first_j
                              : received->areas[n].west - mesh->first_i;
        memcpy(values + (size_t)(mesh_ring_start(mesh, side) + along) * mesh->nz,
               received->messages[n].data, received->messages[n].bytes);
    }
}

/* ---- The coastline ---- */

static void *copy_of(const void *values, int count, size_t size, pool *memory) {
    void *copy = pool_take(memory, (size_t)count, size);
    return copy && count ? memcpy(copy, values, size * (size_t)count) : copy;
}

/* Counts the tile's rim, that of its ring last, and lists it too if there is room. */
static int find_rim(const coastline *whole, const mesh_geometry *mesh, rim_node *list) {
    int count = 0;
    for (int n = 0; n < whole->rim_count; n++) {
        const int node = mesh_own_node(mesh, whole->rim[n].node);
        if (node >= 0 && list) list[count] = (rim_node){node, whole->rim[n].coast};
        count += node >= 0;
    }
    for (int n = 0; n < mesh->ring; n++) {
        const rim_node *found = coastline_find_rim(whole, mesh->ring_node[n]);
        if (found && list) list[count] = (rim_node){mesh->nodes + n, found->coast};
        count += found != NULL;
    }
    return count;
}

static size_t find_contacts(const coastline *whole, const mesh_geometry *mesh, contact *list) {
    size_t count = 0;
    for (size_t n = 0; n < whole->contact_count; n++) {
        contact touch = whole->contacts[n];
        touch.water = mesh_own_node(mesh, touch.water);
        if (touch.water >= 0 && list) list[count] = touch;
        count += touch.water >= 0;
    }
    return count;
}

static void cut_coastline(coastline *own, const coastline *whole, const mesh_geometry *mesh,
                          pool *memory, pool *scratch) {
    *own = *whole;
    own->basins = copy_of(whole->basins, whole->basin_count, sizeof *whole->basins, memory);
    own->coasts = copy_of(whole->coasts, whole->coast_count, sizeof *whole->coasts, memory);
    own->basin_of = TAKE(memory, mesh->nodes, int);
    own->rim_count = find_rim(whole, mesh, NULL);
    own->rim = TAKE(memory, own->rim_count, rim_node);
    own->contact_count = find_contacts(whole, mesh, NULL);
    own->contacts = TAKE(scratch, own->contact_count, contact);
    memory->failed |= scratch->failed;
    if (memory->failed) return;
    find_rim(whole, mesh, own->rim);
    find_contacts(whole, mesh, own->contacts);
    own->water_count = 0;
    for (int node = 0; node < mesh->nodes; node++) {
        own->basin_of[node] = whole->basin_of[mesh_whole_node(mesh, node)];
        own->water_count += mesh->wet[node];
    }
}

icmg_status tile_create(tile_links *links, mesh_geometry *mesh, coastline *coasts,
                        const icmg_problem *problem, communicator *ranks, const rectangle *tiles,
                        pool *memory, pool *scratch, icmg_error *error) {
    pool whole_memory = {0};
    icmg_problem whole_problem = *problem;
    mesh_geometry whole;
    coastline whole_coasts;
    whole_problem.mask = gather_mask(ranks, problem, tiles, &whole_memory);
    const icmg_status status = whole_problem.mask
                                   ? mesh_create(&whole, &whole_problem, &whole_memory, error)
                                   : ICMG_NO_MEMORY;
    if (!status && coastline_create(&whole_coasts, &whole, &whole_memory, &whole_memory)) {
        cut_mesh(mesh, &whole, tiles[comm_rank(ranks)], ranks, memory);
        if (!memory->failed) cut_coastline(coasts, &whole_coasts, mesh, memory, scratch);
        links->shares = partition_of_tiles(ranks, whole.nx, whole.ny, tiles, memory);
        links->ring = plan_ring(&whole, ranks, tiles, memory);
    }
    return pool_close(&whole_memory, memory) ? status : ICMG_NO_MEMORY;
}
