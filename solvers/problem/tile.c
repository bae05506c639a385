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

const unsigned char *tile_gather_mask(const tile_links *links, const unsigned char *own_mask,
                                      pool *memory) {
    if (!links->shares) return own_mask;
    communicator *ranks = links->shares->ranks;
    const rectangle *tiles = links->shares->owned;
    const size_t nx = (size_t)links->shares->nx;
    const int size = comm_size(ranks), own = comm_rank(ranks);
    int *words = TAKE(memory, size, int), *starts = TAKE(memory, size + 1, int);
    for (int rank = 0; rank < size && starts; rank++) {
        words[rank] = (int)((rectangle_size(tiles[rank]) + sizeof(int) - 1) / sizeof(int));
        starts[rank + 1] = starts[rank] + words[rank];
    }
    int *parts = TAKE(memory, starts ? starts[size] : 0, int);
    unsigned char *mask = TAKE(memory, nx * links->shares->ny, unsigned char);
    if (!comm_all_ok(ranks, memory) || !starts || !mask) return NULL;
    if (own_mask)
        memcpy(parts + starts[own], own_mask, rectangle_size(tiles[own]));
    else
        memset(parts + starts[own], 1, rectangle_size(tiles[own]));
    transport_share(&ranks->link, parts, words, starts);
    for (int rank = 0; rank < size; rank++) {
        const rectangle area = tiles[rank];
        const size_t width = (size_t)(area.east - area.west);
        for (int j = area.south; j < area.north; j++)
            memcpy(mask + j * nx + area.west,
                   (unsigned char *)(parts + starts[rank]) + (j - area.south) * width, width);
    }
    return mask;
}

/* ---- The ring ---- */

/* The nodes beyond one side of a tile. Across a fold, it asks for the whole row. */
static rectangle ring_side(const topology *whole, rectangle tile, int side) {
    if (!rectangle_size(tile)) return (rectangle){0};
    const int i = side == SIDE_EAST ? tile.east : tile.west + side_step_i(side);
    const int j = side == SIDE_NORTH ? tile.north : tile.south + side_step_j(side);
    const int node = topology_node(whole, i, j), first_i = node % whole->nx,
              first_j = node / whole->nx;
    if (node < 0) return (rectangle){0};
    if (j == whole->ny && is_folded(whole)) return (rectangle){0, whole->nx, first_j, first_j + 1};
    return side_step_i(side) ? (rectangle){first_i, first_i + 1, tile.south, tile.north}
                             : (rectangle){tile.west, tile.east, first_j, first_j + 1};
}

void tile_link(tile_links *links, const mesh_geometry *mesh, const rectangle *tiles, pool *memory) {
    links->ring_node = TAKE(memory, mesh_ring_size(mesh), int);
    for (int side = 0; side < SIDES && mesh->nodes && !memory->failed; side++)
        for (int n = 0; n < (side_step_i(side) ? mesh->ny : mesh->nx); n++) {
            const int i = side == SIDE_WEST ? -1 : side == SIDE_EAST ? mesh->nx : n;
            const int j = side == SIDE_SOUTH ? -1 : side == SIDE_NORTH ? mesh->ny : n;
            links->ring_node[mesh_ring_start(mesh, side) + n] = mesh_whole_node(mesh, i, j);
        }
    if (!tiles) return;
    links->shares = partition_of_tiles(mesh->ranks, mesh->whole.nx, mesh->whole.ny, tiles, memory);
    pool scratch = {0};
    rectangle *sides = TAKE(&scratch, (size_t)SIDES * comm_size(mesh->ranks), rectangle);
    for (int n = 0; sides && n < SIDES * comm_size(mesh->ranks); n++)
        sides[n] = ring_side(&mesh->whole, tiles[n / SIDES], n % SIDES);
    if (sides)
        links->ring =
            route_plan(mesh->ranks, tiles, sides, SIDES, true, sizeof(double) * mesh->nz, memory);
    pool_close(&scratch, memory);
}

static void pack_ring(const route_side *sent, const mesh_geometry *mesh, node_reader *read,
                      const void *source) {
    const size_t nz = (size_t)mesh->nz;
    for (int n = 0; n < sent->count; n++) {
        const rectangle area = sent->areas[n];
        for (size_t k = 0; k < nz; k++) {
            double *value = (double *)sent->messages[n].data + k;
            for (int j = area.south; j < area.north; j++)
                for (int i = area.west; i < area.east; i++, value += nz)
                    *value = read(source, i - mesh->first_i, j - mesh->first_j, (int)k);
        }
    }
}

void tile_fetch_ring(const tile_links *links, const mesh_geometry *mesh, node_reader *read,
                     const void *source, double *values) {
    const size_t nz = (size_t)mesh->nz;
    const int nx = mesh->whole.nx, *ring_node = links->ring_node;
    for (int n = 0; n < mesh_ring_size(mesh) && !mesh->ranks; n++)
        for (size_t k = 0; k < nz && ring_node[n] >= 0; k++)
            values[n * nz + k] = read(source, ring_node[n] % nx, ring_node[n] / nx, (int)k);
    if (!mesh->ranks) return;
    pack_ring(&links->ring.sent, mesh, read, source);
    route_exchange(&links->ring);
    const route_side *received = &links->ring.received;
    for (int m = 0; m < received->count; m++)
        for (int n = mesh_ring_start(mesh, received->pieces[m]);
             n < mesh_ring_start(mesh, received->pieces[m] + 1); n++) {
            const int place =
                rectangle_index(received->areas[m], ring_node[n] % nx, ring_node[n] / nx);
            if (place >= 0)
                memcpy(values + n * nz, (const double *)received->messages[m].data + place * nz,
                       sizeof *values * nz);
        }
}
