#include "mg/mail.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* One post office: a box for each rank, and a last one for all. */
typedef struct {
    const mailing *what;
    mailbag *bag;
    int ranks, *addresses;
    size_t *used;
    char **boxes;
} office;

static size_t letter_bytes(const mailbag *bag, int entries) {
    return sizeof(letter) + sizeof(double) * (bag->field_values + (size_t)entries * bag->depth) +
           sizeof(int) * (size_t)round_up(entries, 2);
}

static bool is_mailed(const mailing *what, int node, size_t entry) {
    return !what->is_stiffness || what->net->nodes[node].kind == NODE_WATER ||
           !key_is_water(what->net->shares, what->column_keys[what->rows->column[entry]]);
}

static int count_entries(const mailing *what, int node) {
    int count = 0;
    if (!what->rows) return 0;
    FOR_ENTRIES(entry, what->rows, node) { count += is_mailed(what, node, entry); }
    return count;
}

static void write_letter(const office *post, int node, int entries, letter *one) {
    const mailing *what = post->what;
    const graph *net = what->net;
    const node_field *const fields[MAILED_FIELDS] = {&net->g, &net->c, &net->share};
    *one = (letter){net->keys[node], net->nodes[node].basin, entries, net->nodes[node].kind,
                    net->nodes[node].home};
    double *values = (double *)letter_fields(one);
    for (int n = 0; n < MAILED_FIELDS && what->is_stiffness; n++)
        for (int k = 0; k < fields[n]->depth; k++) *values++ = node_value(fields[n], node, k);
    if (!entries) return;
    int *keys = (int *)letter_keys(post->bag, one);
    FOR_ENTRIES(entry, what->rows, node) {
        if (!is_mailed(what, node, entry)) continue;
        for (int k = 0; k < what->rows->depth; k++) *values++ = sparse_values(what->rows, entry)[k];
        *keys++ = what->column_keys[what->rows->column[entry]];
    }
}

/* Measures the boxes, and fills them too if `writing`. */
static void sort_letters(office *post, bool writing) {
    const mailing *what = post->what;
    memset(post->used, 0, sizeof *post->used * (size_t)(post->ranks + 1));
    for (int node = 0; node < what->net->count; node++) {
        int count = what->address(what->context, node, post->addresses);
        if (count == EVERY_RANK) count = 1, *post->addresses = post->ranks;
        const int entries = count ? count_entries(what, node) : 0;
        for (const int *box = post->addresses; box < post->addresses + count; box++) {
            if (writing)
                write_letter(post, node, entries, (letter *)(post->boxes[*box] + post->used[*box]));
            post->used[*box] += letter_bytes(post->bag, entries);
        }
    }
}

/* MPI counts in ints. */
static int words_of(size_t bytes, pool *memory) {
    memory->failed |= bytes / sizeof(int) > INT_MAX;
    return (int)(bytes / sizeof(int));
}

/* What arrives: from each rank, and last what all get. */
static message *deliver(office *post, team *ranks, pool *memory) {
    const int size = post->ranks, own = team_rank(ranks);
    int(*sent)[2] = pool_take(memory, size, sizeof *sent);
    int(*due)[2] = pool_take(memory, size, sizeof *due);
    int *words = TAKE(memory, int, size), *starts = TAKE(memory, int, size);
    message *arrived = TAKE(memory, message, size + 1);
    message *outgoing = TAKE(memory, message, size), *incoming = TAKE(memory, message, size);
    for (int rank = 0; rank < size && !memory->failed; rank++) {
        sent[rank][0] = words_of(post->used[rank], memory);
        sent[rank][1] = words_of(post->used[size], memory);
    }
    if (!team_is_sound(ranks, memory) || !incoming) return NULL;
    transport_tell_each(&ranks->link, *sent, *due, 2);
    int sends = 0, receives = 0;
    for (int rank = 0; rank < size; rank++) {
        words[rank] = due[rank][1];
        starts[rank] = words_of(arrived[size].bytes, memory);
        arrived[size].bytes += sizeof(int) * (size_t)words[rank];
        arrived[rank] = (message){.peer = rank, .bytes = sizeof(int) * (size_t)due[rank][0]};
        if (post->used[rank]) post->boxes[rank] = pool_take(memory, post->used[rank], 1);
        if (arrived[rank].bytes)
            arrived[rank].data =
                rank == own ? post->boxes[rank] : pool_take(memory, arrived[rank].bytes, 1);
        if (rank != own && arrived[rank].bytes) incoming[receives++] = arrived[rank];
        if (rank != own && post->used[rank])
            outgoing[sends++] = (message){rank, post->used[rank], post->boxes[rank], 0};
    }
    arrived[size].data = pool_take(memory, arrived[size].bytes, 1);
    if (!team_is_sound(ranks, memory)) return NULL;
    post->boxes[size] = arrived[size].data + sizeof(int) * (size_t)starts[own];
    sort_letters(post, true);
    transport_exchange(&ranks->link, outgoing, sends, incoming, receives);
    transport_share(&ranks->link, arrived[size].data, words, starts);
    return arrived;
}

typedef struct {
    const letter *one;
    size_t turn;
} arrival;

/* Letters of one key keep the order of their senders, so that sums repeat exactly. */
static int compare_arrivals(const void *left, const void *right) {
    const arrival *a = left, *b = right;
    if (a->one->key != b->one->key) return a->one->key < b->one->key ? -1 : 1;
    return (a->turn > b->turn) - (a->turn < b->turn);
}

static size_t list_letters(const mailbag *bag, const message *arrived, int parcels, arrival *list) {
    size_t count = 0;
    for (const message *parcel = arrived; parcel < arrived + parcels; parcel++)
        for (size_t at = 0; at < parcel->bytes; count++) {
            const letter *one = (const letter *)(parcel->data + at);
            if (list) list[count] = (arrival){one, count};
            at += letter_bytes(bag, one->entries);
        }
    return count;
}

bool mail_send(const mailing *what, mailbag *received, pool *memory) {
    const graph *net = what->net;
    const int size = team_size(net->ranks);
    *received = (mailbag){.depth = what->rows ? what->rows->depth : 0};
    if (what->is_stiffness) received->field_values = net->g.depth + net->c.depth + net->share.depth;
    office post = {what,
                   received,
                   size,
                   TAKE(memory, int, size),
                   TAKE(memory, size_t, size + 1),
                   TAKE(memory, char *, size + 1)};
    if (!memory->failed) sort_letters(&post, false);
    const message *arrived = deliver(&post, net->ranks, memory);
    if (!arrived) return false;
    pool scratch = {0};
    received->count = list_letters(received, arrived, size + 1, NULL);
    received->letters = TAKE(memory, const letter *, received->count);
    arrival *list = TAKE(&scratch, arrival, received->count);
    if (list && received->letters) {
        list_letters(received, arrived, size + 1, list);
        qsort(list, received->count, sizeof *list, compare_arrivals);
        for (size_t n = 0; n < received->count; n++) received->letters[n] = list[n].one;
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

int *mailbag_keys(const mailbag *bag, bool with_rows, int *count, pool *memory) {
    size_t room = bag->count + 1, found = 0;
    for (size_t n = 0; n < bag->count; n++) room += (size_t)bag->letters[n]->entries;
    pool scratch = {0};
    int *keys = TAKE(&scratch, int, room), *kept = NULL;
    if (keys) {
        for (size_t n = 0; n < bag->count && with_rows; n++) keys[found++] = bag->letters[n]->key;
        const int known = (int)(found = drop_repeats(keys, found));
        for (size_t n = 0; n < bag->count; n++) {
            const int *columns = letter_keys(bag, bag->letters[n]);
            for (int entry = 0; entry < bag->letters[n]->entries; entry++)
                if (keys_find(keys, known, columns[entry]) < 0) keys[found++] = columns[entry];
        }
        keys[found++] = GROUND_KEY;
        qsort(keys, found, sizeof *keys, compare_keys);
        *count = (int)drop_repeats(keys, found);
        kept = TAKE(memory, int, *count);
        if (kept) memcpy(kept, keys, sizeof *keys * (size_t)*count);
    }
    return pool_close(&scratch, memory) ? kept : NULL;
}
