/* Command lines described by tables, which also give the text of --help. */
#ifndef DRIVERS_CLI_OPTIONS_H
#define DRIVERS_CLI_OPTIONS_H

#include <stddef.h>

#include "support/failure.h"

typedef enum {
    OPTION_FLAG,     /* bool */
    OPTION_SWITCH,   /* int, set to 1 */
    OPTION_TEXT,     /* const char * */
    OPTION_COUNT,    /* int, from 1 to `maximum` */
    OPTION_SIZE,     /* size_t, likewise */
    OPTION_NONZERO,  /* double, finite */
    OPTION_POSITIVE, /* double, finite */
    OPTION_CHOICE,   /* int or enum: the index of the word in `choice_name` */
    OPTION_CUSTOM    /* whatever `parse` stores */
} option_kind;

typedef struct {
    const char *name;
    option_kind kind;
    size_t offset; /* of the value in the group's settings */
    const char *value_name;
    const char *help;
    const char *(*choice_name)(int index); /* NULL past the last */
    bool (*parse)(const char *text, void *target, failure *why);
    int maximum; /* default INT_MAX */
    char letter;
} option_entry;

/* Options that fill one struct. */
typedef struct {
    const char *title;
    const option_entry *entries; /* ends with a zeroed entry */
    void *settings;
} option_group;

typedef struct {
    const char *usage; /* opens the help */
    const char *notes; /* closes it */
    const option_group *groups;
    size_t group_count;
    const char **operands; /* receives the arguments that are not options */
    size_t max_operands;
} command_line;

typedef enum {
    OPTIONS_PARSED,
    OPTIONS_ANSWERED, /* --help or --version was printed */
    OPTIONS_INVALID
} options_outcome;

/* Reports the first invalid argument but reads all the others, so that --json always holds. */
options_outcome options_parse(const command_line *line, int argc, char **argv, failure *why);

void options_print_version(void);

/* For a `choice_name` over an array of words. */
#define WORD_AT(words, index)                                                                      \
    ((size_t)(index) < sizeof(words) / sizeof *(words) ? (words)[index] : NULL)

#endif
