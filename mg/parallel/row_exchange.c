#include "mg/parallel/row_exchange.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* A buffer for each rank, and a last one for all. */
typedef struct {
    const row_exchange *what;
    received_rows *arrivals;
    int ranks, *addresses;
    size_t *used;
    char **buffers;
} send_buffers;

static size_t packed_bytes(const received_rows *arrivals, int entries) {
    return sizeof(packed_row) +
           sizeof(double) * (arrivals->field_values + (size_t)entries * arrivals->depth) +
           sizeof(int) * (size_t)round_up(entries, 2);
}

static bool is_sent(const row_exchange *what, int node, size_t entry) {
    return !what->is_stiffness || what->graph->nodes[node].kind == NODE_WATER ||
           !key_is_water(what->graph->shares, what->column_keys[what->rows->column[entry]]);
}

static int count_entries(const row_exchange *what, int node) {
    int count = 0;
    if (!what->rows) return 0;
    FOR_ENTRIES(entry, what->rows, node) { count += is_sent(what, node, entry); }
    return count;
}

static void pack_row(const send_buffers *sending, int node, int entries, packed_row *one) {
    const row_exchange *what = sending->what;
    const column_graph *graph = what->graph;
    const node_field *const fields[PACKED_FIELDS] = {&graph->g, &graph->c, &graph->share};
    *one = (packed_row){graph->keys[node], graph->nodes[node].basin, entries,
                        graph->nodes[node].kind, graph->nodes[node].home};
    double *values = (double *)packed_fields(one);
    for (int n = 0; n < PACKED_FIELDS && what->is_stiffness; n++)
        for (int k = 0; k < fields[n]->depth; k++) *values++ = node_value(fields[n], node, k);
    if (!entries) return;
    int *keys = (int *)packed_keys(sending->arrivals, one);
    FOR_ENTRIES(entry, what->rows, node) {
        if (!is_sent(what, node, entry)) continue;
        for (int k = 0; k < what->rows->depth; k++) *values++ = sparse_values(what->rows, entry)[k];
        *keys++ = what->column_keys[what->rows->column[entry]];
    }
}

/* Measures the buffers, and fills them too if `writing`. */
static void pack_rows(send_buffers *sending, bool writing) {
    const row_exchange *what = sending->what;
    memset(sending->used, 0, sizeof *sending->used * (size_t)(sending->ranks + 1));
    for (int node = 0; node < what->graph->count; node++) {
        int count = what->address(what->context, node, sending->addresses);
        if (count == EVERY_RANK) count = 1, *sending->addresses = sending->ranks;
        const int entries = count ? count_entries(what, node) : 0;
        for (const int *buffer = sending->addresses; buffer < sending->addresses + count;
             buffer++) {
            if (writing)
                pack_row(sending, node, entries,
                         (packed_row *)(sending->buffers[*buffer] + sending->used[*buffer]));
            sending->used[*buffer] += packed_bytes(sending->arrivals, entries);
        }
    }
}

/* MPI counts in ints. */
static int words_of(size_t bytes, pool *memory) {
    memory->failed |= bytes / sizeof(int) > INT_MAX;
    return (int)(bytes / sizeof(int));
}

/* What arrives: from each rank, and last what all get. */
static message *deliver(send_buffers *sending, communicator *ranks, pool *memory) {
    const int size = sending->ranks, own = comm_rank(ranks);
    int(*sent)[2] = pool_take(memory, size, sizeof *sent);
    int(*due)[2] = pool_take(memory, size, sizeof *due);
    int *words = TAKE(memory, size, int), *starts = TAKE(memory, size, int);
    message *arrived = TAKE(memory, size + 1, message);
    message *outgoing = TAKE(memory, size, message), *incoming = TAKE(memory, size, message);
    for (int rank = 0; rank < size && !memory->failed; rank++) {
        sent[rank][0] = words_of(sending->used[rank], memory);
        sent[rank][1] = words_of(sending->used[size], memory);
    }
    if (!comm_all_ok(ranks, memory) || !incoming) return NULL;
    transport_tell_each(&ranks->link, *sent, *due, 2);
    int sends = 0, receives = 0;
    for (int rank = 0; rank < size; rank++) {
        words[rank] = due[rank][1];
        starts[rank] = words_of(arrived[size].bytes, memory);
        arrived[size].bytes += sizeof(int) * (size_t)words[rank];
        arrived[rank] = (message){.peer = rank, .bytes = sizeof(int) * (size_t)due[rank][0]};
        if (sending->used[rank]) sending->buffers[rank] = pool_take(memory, sending->used[rank], 1);
        if (arrived[rank].bytes)
            arrived[rank].data =
                rank == own ? sending->buffers[rank] : pool_take(memory, arrived[rank].bytes, 1);
        if (rank != own && arrived[rank].bytes) incoming[receives++] = arrived[rank];
        if (rank != own && sending->used[rank])
            outgoing[sends++] = (message){rank, sending->used[rank], sending->buffers[rank], 0};
    }
    arrived[size].data = pool_take(memory, arrived[size].bytes, 1);
    if (!comm_all_ok(ranks, memory)) return NULL;
    sending->buffers[size] = arrived[size].data + sizeof(int) * (size_t)starts[own];
    pack_rows(sending, true);
    transport_exchange(&ranks->link, outgoing, sends, incoming, receives);
    transport_share(&ranks->link, arrived[size].data, words, starts);
    return arrived;
}

typedef struct {
    const packed_row *one;
    size_t turn;
} arrival;

/* Letters of one key keep the order of their senders, so that sums repeat exactly. */
static int compare_arrivals(const void *left, const void *right) {
    const arrival *a = left, *b = right;
    if (a->one->key != b->one->key) return a->one->key < b->one->key ? -1 : 1;
    return (a->turn > b->turn) - (a->turn < b->turn);
}

static size_t list_rows(const received_rows *arrivals, const message *arrived, int parcels,
                        arrival *list) {
    size_t count = 0;
    for (const message *parcel = arrived; parcel < arrived + parcels; parcel++)
        for (size_t at = 0; at < parcel->bytes; count++) {
            const packed_row *one = (const packed_row *)(parcel->data + at);
            if (list) list[count] = (arrival){one, count};
            at += packed_bytes(arrivals, one->entries);
        }
    return count;
}

bool exchange_rows(const row_exchange *what, received_rows *received, pool *memory) {
    const column_graph *graph = what->graph;
    const int size = comm_size(graph->ranks);
    *received = (received_rows){.depth = what->rows ? what->rows->depth : 0};
    if (what->is_stiffness)
        received->field_values = graph->g.depth + graph->c.depth + graph->share.depth;
    send_buffers sending = {what,
                            received,
                            size,
                            TAKE(memory, size, int),
                            TAKE(memory, size + 1, size_t),
                            TAKE(memory, size + 1, char *)};
    if (!memory->failed) pack_rows(&sending, false);
    const message *arrived = deliver(&sending, graph->ranks, memory);
    if (!arrived) return false;
    pool scratch = {0};
    received->count = list_rows(received, arrived, size + 1, NULL);
    received->rows = TAKE(memory, received->count, const packed_row *);
    arrival *list = TAKE(&scratch, received->count, arrival);
    if (list && received->rows) {
        list_rows(received, arrived, size + 1, list);
        qsort(list, received->count, sizeof *list, compare_arrivals);
        for (size_t n = 0; n < received->count; n++) received->rows[n] = list[n].one;
    }
    return pool_close(&scratch, memory);
}

int keys_find(const int *keys, int count, int key) {
    const int *low = keys;
    for (int left = count; left > 1; left -= left / 2) low += low[left / 2] <= key ? left / 2 : 0;
    return count && *low == key ? (int)(low - keys) : -1;
}

static int compare_keys(const void *left, const void *right) {
    const int a = *(const int *)left, b = *(const int *)right;
    return (a > b) - (a < b);
}

static size_t drop_repeats(int *sorted, size_t count) {
    size_t kept = 0;
    for (size_t n = 0; n < count; n++)
        if (!kept || sorted[kept - 1] != sorted[n]) sorted[kept++] = sorted[n];
    return kept;
}

int *received_keys(const received_rows *arrivals, bool with_rows, int *count, pool *memory) {
    size_t room = arrivals->count + 1, found = 0;
    for (size_t n = 0; n < arrivals->count; n++) room += (size_t)arrivals->rows[n]->entries;
    pool scratch = {0};
    int *keys = TAKE(&scratch, room, int), *kept = NULL;
    if (keys) {
        for (size_t n = 0; n < arrivals->count && with_rows; n++)
            keys[found++] = arrivals->rows[n]->key;
        const int known = (int)(found = drop_repeats(keys, found));
        for (size_t n = 0; n < arrivals->count; n++) {
            const int *columns = packed_keys(arrivals, arrivals->rows[n]);
            for (int entry = 0; entry < arrivals->rows[n]->entries; entry++)
                if (keys_find(keys, known, columns[entry]) < 0) keys[found++] = columns[entry];
        }
        keys[found++] = DIRICHLET_KEY;
        qsort(keys, found, sizeof *keys, compare_keys);
        *count = (int)drop_repeats(keys, found);
        kept = TAKE(memory, *count, int);
        if (kept) memcpy(kept, keys, sizeof *keys * (size_t)*count);
    }
    return pool_close(&scratch, memory) ? kept : NULL;
}
