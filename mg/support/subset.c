#include "mg/support/subset.h"

subset subset_allocate(int bound, pool *memory) {
    const size_t words = (size_t)bound / 64 + 1;
    return (subset){bound, 0, TAKE(memory, words, uint64_t), TAKE(memory, words, int)};
}

void subset_number(subset *set) {
    set->count = 0;
    for (int word = 0; word <= set->bound / 64; word++) {
        set->before[word] = set->count;
        if (set->bits[word]) set->count += count_bits(set->bits[word]);
    }
}

int *subset_list(subset *set, pool *memory) {
    if (memory->failed) return NULL;
    subset_number(set);
    int *members = TAKE(memory, set->count, int), count = 0;
    if (!members) return NULL;
    FOR_MEMBERS(key, set, 0, set->bound) members[count++] = key;
    return members;
}
