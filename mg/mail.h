/* Rows of a matrix on a graph, sent among the ranks during set-up. Nodes go by their keys. */
#ifndef MG_MAIL_H
#define MG_MAIL_H

#include "mg/graph.h"

/* Followed by the node's fields, the entries' values and the entries' keys. */
typedef struct {
    _Alignas(double) int key;
    int basin, entries;
    unsigned char kind, home;
} letter;

enum { EVERY_RANK = -1, MAILED_FIELDS = 3 };

typedef struct {
    const graph *net;
    const sparse *rows; /* NULL for none */
    const int *column_keys;
    /* The rows are K. Then g, c and the share go along, and a coast's ties to water stay behind,
     * since the water's rows mirror them. */
    bool is_stiffness;
    /* Lists the ranks that get a node's letter, and returns their number or EVERY_RANK. */
    int (*address)(const void *context, int node, int *ranks);
    const void *context;
} mailing;

typedef struct {
    size_t count;
    const letter **letters; /* by key */
    int depth, field_values;
} mailbag;

/* Collective. */
bool mail_send(const mailing *what, mailbag *received, pool *memory);

static inline const double *letter_fields(const letter *one) { return (const double *)(one + 1); }

static inline const double *letter_values(const mailbag *bag, const letter *one, int entry) {
    return letter_fields(one) + bag->field_values + (size_t)entry * bag->depth;
}

static inline const int *letter_keys(const mailbag *bag, const letter *one) {
    return (const int *)letter_values(bag, one, one->entries);
}

/* The sorted keys of the entries, with those of the letters if `with_rows`, and the ground's. */
int *mailbag_keys(const mailbag *bag, bool with_rows, int *count, pool *memory);

/* The index of a key among sorted ones, or -1. */
int keys_find(const int *keys, int count, int key);

#endif
