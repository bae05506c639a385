#include "qg/model/mask.h"

ptrdiff_t mask_node(const qg_setup *setup, ptrdiff_t i, ptrdiff_t j) {
    const ptrdiff_t nx = (ptrdiff_t)setup->nx, ny = (ptrdiff_t)setup->ny;
    if (setup->periodic & ICMG_X) i = (i + nx) % nx;
    if (setup->periodic & ICMG_Y) j = (j + ny) % ny;
    const bool is_inside = i >= 0 && i < nx && j >= 0 && j < ny;
    return is_inside ? j * nx + i : -1;
}

static ptrdiff_t neighbour(const qg_setup *setup, ptrdiff_t node, int side) {
    const ptrdiff_t nx = (ptrdiff_t)setup->nx;
    return mask_node(setup, node % nx + (side == 0) - (side == 2),
                     node / nx + (side == 1) - (side == 3));
}

/* Relabels the basin of `start`, and returns its size. */
static ptrdiff_t flood(const qg_setup *setup, unsigned char *wet, ptrdiff_t start,
                       unsigned char label, ptrdiff_t *queue) {
    const unsigned char old = wet[start];
    ptrdiff_t count = 0;
    wet[queue[count++] = start] = label;
    for (ptrdiff_t next = 0; next < count; next++)
        for (int side = 0; side < 4; side++) {
            const ptrdiff_t other = neighbour(setup, queue[next], side);
            if (other >= 0 && wet[other] == old) wet[queue[count++] = other] = label;
        }
    return count;
}

/* A land node holds one value of psi, so it cannot be the wall of two basins. Returns the number of
 * nodes that are filled in. */
static size_t keep_largest_basin(const qg_setup *setup, unsigned char *wet, ptrdiff_t *queue) {
    enum { UNSEEN = 1, SEEN, KEPT };
    const ptrdiff_t nodes = (ptrdiff_t)(setup->nx * setup->ny);
    ptrdiff_t largest = 0, start = 0;
    for (ptrdiff_t node = 0; node < nodes; node++) {
        const ptrdiff_t size = wet[node] == UNSEEN ? flood(setup, wet, node, SEEN, queue) : 0;
        if (size > largest) largest = size, start = node;
    }
    if (largest) flood(setup, wet, start, KEPT, queue);
    size_t filled = 0;
    for (ptrdiff_t node = 0; node < nodes; node++) {
        filled += wet[node] == SEEN;
        wet[node] = wet[node] == KEPT;
    }
    return filled;
}

unsigned char *mask_settle(const qg_setup *setup, size_t *filled_nodes, pool *memory,
                           failure *why) {
    const size_t nodes = setup->nx * setup->ny;
    unsigned char *wet = pool_allocate(memory, nodes, 1, "the mask", why);
    ptrdiff_t *queue = pool_allocate(memory, nodes, sizeof *queue, "the mask", why);
    if (!wet || !queue) return NULL;
    const ptrdiff_t nx = (ptrdiff_t)setup->nx, ny = (ptrdiff_t)setup->ny;
    const bool has_side_walls = !(setup->periodic & ICMG_X);
    const bool has_end_walls = !(setup->periodic & ICMG_Y);
    for (ptrdiff_t j = has_end_walls; j < ny - has_end_walls; j++)
        for (ptrdiff_t i = has_side_walls; i < nx - has_side_walls; i++)
            wet[j * nx + i] = !setup->mask || setup->mask[j * nx + i];
    *filled_nodes = keep_largest_basin(setup, wet, queue);
    pool_release(memory, queue);
    return wet;
}
