/* Where one term of a problem comes from: the input, another file, or numbers in a flag. */
#ifndef DRIVERS_IO_TERMS_TERM_H
#define DRIVERS_IO_TERMS_TERM_H

#include <limits.h>

#include "io/terms/field.h"
#include "io/terms/problem_settings.h"

typedef enum {
    SOURCE_UNUSED, /* the problem has no such term */
    SOURCE_DEFAULT,
    SOURCE_NUMBERS,
    SOURCE_VARIABLE
} term_source;

typedef struct {
    term_kind kind;
    term_source source;
    char label[PATH_MAX + NAME_SIZE]; /* for messages: "A", "other.nc:A" or "--a" */
    const char *numbers;
    const char *fallback; /* the default, in words */
    dataset *input;
    dataset *file; /* the input or `other_file`; owns what is read */
    dataset other_file;
    bool is_elsewhere;
    bool has_own_records; /* which are not those of f, and so must all be the same */
    size_t record;        /* the one in hand */
    variable stored;
    file_grid grid; /* the problem's axes, as `file` has them */
} term;

/* That of its usual variable, and that of its flag. */
const char *term_name(term_kind kind);
const char *term_flag(term_kind kind);

/* Finds what the term's flag names, or else its usual variable. term_close must follow. */
bool term_find(term_kind kind, const problem_settings *settings, dataset *input, term *found,
               failure *why);

/* Takes the first of a model's own names for the term, if it is not given and the input has that
 * variable on the axes of the grid. */
void term_try_names(term *entry, const file_grid *grid, const char *const *names);

/* Also takes a zeroed term. */
void term_close(term *entry);

/* Matches a term to the input's grid, which reading needs. */
bool term_attach(term *entry, const file_grid *grid, failure *why);

static inline bool term_is_given(const term *entry) { return entry->source >= SOURCE_NUMBERS; }

bool term_has_records(const term *entry);

/* Whether the record in hand differs from the one before it, within the tile. */
bool term_find_change(const term *entry, bool *has_changed, failure *why);

/* Whether an attached term varies along x or y. */
bool term_spans_plane(const term *entry);

/* The values are NULL unless the term is given. */
bool term_read(const term *entry, size_t record, field *result, failure *why);

/* A scalar or a function of z as [nz] values, or NULL unless the term is given. */
bool term_read_profile(const term *entry, size_t record, double **profile, failure *why);

#endif
