#include "mg/parallel/route.h"

#include <string.h>

enum { LEAST_THREADED_VALUES = 1 << 15 };

/* Counts the messages, and lists them too if the side has room. */
static void find_messages(route_side *side, const communicator *ranks, const rectangle *held,
                          const rectangle *wanted, int pieces, bool through_self, bool sending) {
    const int own = comm_rank(ranks);
    side->count = 0;
    for (int peer = 0; peer < comm_size(ranks); peer++)
        for (int piece = 0; piece < pieces && (through_self || peer != own); piece++) {
            const rectangle area = rectangle_overlap(
                held[sending ? own : peer], wanted[(sending ? peer : own) * pieces + piece]);
            if (!rectangle_size(area)) continue;
            if (side->messages) {
                side->messages[side->count].peer = peer;
                side->areas[side->count] = area;
                side->pieces[side->count] = piece;
            }
            side->count++;
        }
}

route route_plan(communicator *ranks, const rectangle *held, const rectangle *wanted, int pieces,
                 bool through_self, size_t column_bytes, pool *memory) {
    route path = {.ranks = ranks};
    for (int sending = 0; sending < 2; sending++) {
        route_side *side = sending ? &path.sent : &path.received;
        find_messages(side, ranks, held, wanted, pieces, through_self, sending);
        side->messages = TAKE(memory, side->count, message);
        side->areas = TAKE(memory, side->count, rectangle);
        side->pieces = TAKE(memory, side->count, int);
        if (memory->failed) return path;
        find_messages(side, ranks, held, wanted, pieces, through_self, sending);
        for (int n = 0; n < side->count; n++) {
            side->messages[n].bytes = rectangle_size(side->areas[n]) * column_bytes;
            side->messages[n].data = pool_take(memory, side->messages[n].bytes, 1);
        }
    }
    return path;
}

void route_exchange(const route *path) {
    communicator *ranks = path->ranks;
    transport_exchange(&ranks->link, path->sent.messages, path->sent.count, path->received.messages,
                       path->received.count);
    for (const message *one = path->sent.messages; one < path->sent.messages + path->sent.count;
         one++) {
        if (one->peer == comm_rank(ranks)) continue;
        ranks->traffic.messages++;
        ranks->traffic.message_bytes += one->bytes;
    }
}

/* Node (i, j) and every other one east of it lie side by side. */
static char *address_of(placed_function place, int i, int j, int k, size_t value_bytes) {
    const int own_i = i - place.window.west;
    return place.array->origin +
           (grid_function_line(place.array, j - place.window.south, own_i % 2) + own_i / 2 +
            k * place.array->level_step) *
               (ptrdiff_t)value_bytes;
}

typedef enum { PACK, UNPACK, COPY } motion;

/* From a grid function to the buffer, back, or between two grid functions. */
static void copy_area(motion kind, placed_function from, placed_function to, char *buffer,
                      rectangle area, const layout *shape, int threads) {
    const size_t value_bytes = (size_t)shape->bits / 8;
    const size_t row_bytes = value_bytes * shape->nz * (size_t)(area.east - area.west);
    const int used_threads = rectangle_size(area) * shape->nz < LEAST_THREADED_VALUES ? 1 : threads;
    (void)used_threads;
#pragma omp parallel for num_threads(used_threads)
    for (int j = area.south; j < area.north; j++) {
        size_t used = (size_t)(j - area.south) * row_bytes;
        for (int i = area.west; i < MIN(area.west + 2, area.east); i++) {
            const size_t bytes = value_bytes * (size_t)((area.east - i + 1) / 2);
            for (int k = 0; k < shape->nz; k++, used += bytes)
                memcpy(kind == PACK ? buffer + used : address_of(to, i, j, k, value_bytes),
                       kind == UNPACK ? buffer + used : address_of(from, i, j, k, value_bytes),
                       bytes);
        }
    }
}

void route_move_function(const route *path, placed_function from, placed_function to,
                         rectangle kept, const layout *shape, int threads) {
    const route_side *sent = &path->sent, *received = &path->received;
    for (int sending = 0; sending < 2; sending++) {
        const route_side *side = sending ? sent : received;
        for (int n = 0; n < side->count; n++)
            side->messages[n].bytes =
                rectangle_size(side->areas[n]) * shape->nz * (shape->bits / 8);
    }
    for (int n = 0; n < sent->count; n++)
        copy_area(PACK, from, to, sent->messages[n].data, sent->areas[n], shape, threads);
    if (rectangle_size(kept)) copy_area(COPY, from, to, NULL, kept, shape, threads);
    route_exchange(path);
    for (int n = 0; n < received->count; n++)
        copy_area(UNPACK, from, to, received->messages[n].data, received->areas[n], shape, threads);
}
