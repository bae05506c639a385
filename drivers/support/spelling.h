/* Which known word a mistyped one was meant to be. */
#ifndef DRIVERS_SUPPORT_SPELLING_H
#define DRIVERS_SUPPORT_SPELLING_H

#include <stddef.h>

#include "support/failure.h"

/* The letters to insert, delete, change or swap with the next, whatever their case. Long words are
 * cut short. */
size_t edit_distance(const char *word, const char *other);

/* The nearest of the words considered so far. Start it as {.typed = word}. */
typedef struct {
    const char *typed;
    const char *nearest; /* NULL if none is near enough to be a slip */
    size_t distance;
} suggestion;

void suggestion_consider(suggestion *best, const char *known);

/* Adds "; did you mean 'PREFIXword'?" if there is a word, and tells whether there was. */
bool suggestion_append(const suggestion *best, const char *prefix, failure *why);

/* Adds " a, b, c" and any suggestion. `word_at` gives NULL past the last; `typed` may be NULL. */
void append_choices(const char *(*word_at)(int index), const char *typed, failure *why);

#endif
