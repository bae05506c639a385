#include "support/spelling.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MAX_WORD = 64, SHORTEST_STEM = 3 };

static size_t smaller(size_t one, size_t other) { return one < other ? one : other; }

static bool differ(char one, char other) {
    return tolower((unsigned char)one) != tolower((unsigned char)other);
}

size_t edit_distance(const char *word, const char *other) {
    const size_t rows = strnlen(word, MAX_WORD), columns = strnlen(other, MAX_WORD);
    size_t edits[MAX_WORD + 1][MAX_WORD + 1] = {{0}};
    for (size_t n = 0; n <= MAX_WORD; n++) edits[n][0] = edits[0][n] = n;
    for (size_t m = 1; m <= rows; m++)
        for (size_t n = 1; n <= columns; n++) {
            edits[m][n] = smaller(edits[m - 1][n - 1] + differ(word[m - 1], other[n - 1]),
                                  smaller(edits[m - 1][n], edits[m][n - 1]) + 1);
            if (m > 1 && n > 1 && !differ(word[m - 1], other[n - 2]) &&
                !differ(word[m - 2], other[n - 1]))
                edits[m][n] = smaller(edits[m][n], edits[m - 2][n - 2] + 1);
        }
    return edits[rows][columns];
}

/* A slip changes at most a third of the letters, or lengthens or shortens the word, as in
 * "tolerance" for "tol". */
void suggestion_consider(suggestion *best, const char *known) {
    const size_t typed_length = strlen(best->typed), known_length = strlen(known);
    const size_t stem = smaller(typed_length, known_length);
    const size_t distance = edit_distance(best->typed, known);
    const bool is_slip = 3 * distance <= typed_length + known_length - stem ||
                         (stem >= SHORTEST_STEM && strncasecmp(best->typed, known, stem) == 0);
    if (!is_slip || (best->nearest && best->distance <= distance)) return;
    best->nearest = known;
    best->distance = distance;
}

bool suggestion_append(const suggestion *best, const char *prefix, failure *why) {
    if (best->nearest) failure_append(why, "; did you mean '%s%s'?", prefix, best->nearest);
    return best->nearest != NULL;
}

void append_choices(const char *(*word_at)(int index), const char *typed, failure *why) {
    suggestion best = {.typed = typed};
    for (int n = 0; word_at(n); n++) {
        failure_append(why, "%s %s", n ? "," : "", word_at(n));
        if (typed) suggestion_consider(&best, word_at(n));
    }
    suggestion_append(&best, "", why);
}
