/* What was decided on the user's behalf, in sentences. A zeroed list is empty. */
#ifndef DRIVERS_IO_NOTES_H
#define DRIVERS_IO_NOTES_H

#include <stddef.h>

#include "support/failure.h"

enum { MAX_NOTES = 16 };

typedef struct {
    failure items[MAX_NOTES];
    size_t count;
} note_list;

/* An empty note to append to. Those beyond MAX_NOTES share the last. */
static inline failure *notes_add(note_list *notes) {
    if (notes->count < MAX_NOTES) return &notes->items[notes->count++];
    failure_append(&notes->items[MAX_NOTES - 1], " ");
    return &notes->items[MAX_NOTES - 1];
}

#define NOTE(notes, ...) failure_append(notes_add(notes), __VA_ARGS__)

#endif
