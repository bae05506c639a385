/* A subset of the numbers below a bound, as bits. Once numbered, it gives each member its rank. */
#ifndef MG_SUPPORT_SUBSET_H
#define MG_SUPPORT_SUBSET_H

#include "mg/support/support.h"

#include <stdint.h>

typedef struct {
    int bound, count;
    uint64_t *bits;
    int *before; /* the members before each word */
} subset;

subset subset_allocate(int bound, pool *memory);

static inline void subset_add(const subset *set, int key) {
    set->bits[key >> 6] |= UINT64_C(1) << (key & 63);
}

static inline void subset_add_from_thread(const subset *set, int key) {
    __atomic_fetch_or(&set->bits[key >> 6], UINT64_C(1) << (key & 63), __ATOMIC_RELAXED);
}

static inline bool subset_has(const subset *set, int key) {
    return set->bits[key >> 6] >> (key & 63) & 1;
}

/* The first member from `key` on, or `end` if there is none before that. */
static inline int subset_next(const subset *set, int key, int end) {
    for (; key < end; key = (key | 63) + 1) {
        const uint64_t ahead = set->bits[key >> 6] >> (key & 63);
        if (ahead) return MIN(key + __builtin_ctzll(ahead), end);
    }
    return end;
}

#define FOR_MEMBERS(key, set, begin, end)                                                          \
    for (int(key) = subset_next(set, begin, end); (key) < (end);                                   \
         (key) = subset_next(set, (key) + 1, end))

/* Sets the count and the ranks. */
void subset_number(subset *set);

/* Inline, since the baseline instruction set has no such instruction. */
static inline int count_bits(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555U;
    word = (word & 0x3333333333333333U) + (word >> 2 & 0x3333333333333333U);
    return (int)(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U >> 56);
}

/* The number of members below `key`. */
static inline int subset_rank(const subset *set, int key) {
    return set->before[key >> 6] +
           count_bits(set->bits[key >> 6] & ((UINT64_C(1) << (key & 63)) - 1));
}

/* The members in order. Numbers the set. */
int *subset_list(subset *set, pool *memory);

#endif
