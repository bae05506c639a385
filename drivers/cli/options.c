#include "cli/options.h"

#include <assert.h>
#include <getopt.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <icmg.h>

#include "support/spelling.h"
#include "support/values.h"

enum { MAX_OPTIONS = 96, HELP_COLUMN = 30, LONGEST_NAME = 64 };

/* What getopt_long returns. Long options count up from FIRST_LONG_CODE. */
enum { OPERAND_CODE = 1, MISSING_VALUE_CODE = ':', FIRST_LONG_CODE = 256 };

typedef struct {
    bool help, version;
} questions;

static const option_entry question_entries[] = {
    {"help", OPTION_FLAG, offsetof(questions, help), .help = "print this text", .letter = 'h'},
    {"version", OPTION_FLAG, offsetof(questions, version), .help = "print the version"},
    {0},
};

/* All groups in one list, with the tables that getopt_long wants. */
typedef struct {
    size_t count;
    const option_entry *entries[MAX_OPTIONS];
    void *targets[MAX_OPTIONS];
    struct option long_options[MAX_OPTIONS + 1];
    char letters[2 * MAX_OPTIONS + 3];
    size_t operand_count;
} parser;

/* ---- Values ---- */

static bool parse_count(const option_entry *entry, const char *text, void *target, failure *why) {
    double count;
    if (!read_number(text, &count)) count = NAN;
    if (!check_whole_between(count, 1, entry->maximum ? entry->maximum : INT_MAX, why))
        return false;
    if (entry->kind == OPTION_SIZE)
        *(size_t *)target = (size_t)count;
    else
        *(int *)target = (int)count;
    return true;
}

/* The kinds whose failures continue "--NAME is 'TEXT', but ". */
static bool parse_number_or_word(const option_entry *entry, const char *text, void *target,
                                 failure *why) {
    double *number = target;
    switch (entry->kind) {
    case OPTION_CHOICE:
        return read_word(text, entry->choice_name, strcmp, target, why);
    case OPTION_POSITIVE:
        return (read_number(text, number) && *number > 0) || FAIL(why, "must be a positive number");
    case OPTION_NONZERO:
        return (read_number(text, number) && *number != 0) || FAIL(why, "must be a nonzero number");
    default:
        return parse_count(entry, text, target, why);
    }
}

static bool parse_value(const option_entry *entry, const char *text, void *target, failure *why) {
    failure cause;
    switch (entry->kind) {
    case OPTION_FLAG:
        *(bool *)target = true;
        return true;
    case OPTION_SWITCH:
        *(int *)target = 1;
        return true;
    case OPTION_CUSTOM:
        return entry->parse(text, target, why);
    case OPTION_TEXT:
        *(const char **)target = text;
        return *text || FAIL(why, "--%s is empty", entry->name);
    default:
        return parse_number_or_word(entry, text, target, &cause) ||
               FAIL(why, "--%s is '%s', but %s", entry->name, text, cause.message);
    }
}

/* ---- Help ---- */

static void print_entry(const option_entry *entry) {
    int width = entry->letter ? printf("  -%c, --%s", entry->letter, entry->name)
                              : printf("  --%s", entry->name);
    if (entry->value_name) width += printf(" %s", entry->value_name);
    for (int n = 0; entry->choice_name && entry->choice_name(n); n++)
        width += printf("%c%s", n ? '|' : ' ', entry->choice_name(n));
    if (width >= HELP_COLUMN - 1) {
        putchar('\n');
        width = 0;
    }
    printf("%*s%s\n", HELP_COLUMN - width, "", entry->help);
}

static void print_group(const option_group *group) {
    printf("\n%s:\n", group->title);
    for (const option_entry *entry = group->entries; entry->name; entry++) print_entry(entry);
}

static void print_help(const command_line *line, const option_group *question_group) {
    fputs(line->usage, stdout);
    for (size_t n = 0; n < line->group_count; n++) print_group(&line->groups[n]);
    print_group(question_group);
    printf("\n%s", line->notes);
}

void options_print_version(void) { printf("icmg %s\n", icmg_version()); }

/* ---- Arguments ---- */

static void add_group(parser *state, const option_group *group) {
    for (const option_entry *entry = group->entries; entry->name; entry++) {
        size_t n = state->count++;
        assert(n < MAX_OPTIONS);
        bool has_value = entry->kind != OPTION_FLAG && entry->kind != OPTION_SWITCH;
        state->entries[n] = entry;
        state->targets[n] = (char *)group->settings + entry->offset;
        state->long_options[n] =
            (struct option){entry->name, has_value ? required_argument : no_argument, NULL,
                            FIRST_LONG_CODE + (int)n};
        if (!entry->letter) continue;
        char *end = strchr(state->letters, '\0');
        end[0] = entry->letter;
        end[1] = has_value ? ':' : '\0';
    }
}

static bool take_operand(parser *state, const command_line *line, const char *text, failure *why) {
    if (state->operand_count == line->max_operands)
        return FAIL(why, "unexpected argument '%s'", text);
    line->operands[state->operand_count++] = text;
    return true;
}

/* getopt_long takes the start of a name, unless several share it. */
static bool refuse_long_option(const parser *state, const char *word, failure *why) {
    char name[LONGEST_NAME];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word + 2, "="), word + 2);
    suggestion best = {.typed = name};
    size_t completions = 0;
    (void)FAIL(why, "ambiguous option '--%s'; did you mean", name);
    for (size_t n = 0; n < state->count; n++) {
        const char *known = state->entries[n]->name;
        suggestion_consider(&best, known);
        if (*name && strncmp(name, known, strlen(name)) == 0)
            failure_append(why, "%s '--%s'", completions++ ? " or" : "", known);
    }
    if (completions) {
        failure_append(why, "?");
        return false;
    }
    (void)FAIL(why, "unknown option '%s'", word);
    if (!suggestion_append(&best, "--", why)) failure_append(why, "; see --help");
    return false;
}

/* getopt_long would read -output as -o utput, and -tol as three letters. */
static bool check_dashes(const parser *state, const char *word, failure *why) {
    if (!word || word[0] != '-' || strlen(word) <= 2) return true;
    const size_t length = strcspn(word + 1, "=");
    for (size_t n = 0; n < state->count; n++) {
        const char *known = state->entries[n]->name;
        if (strlen(known) == length && strncmp(word + 1, known, length) == 0)
            return FAIL(why, "unknown option '%s'; did you mean '--%s'?", word, known);
    }
    return true;
}

/* --top_flux, as its variable is spelt, is --top-flux. */
static void dash_underscores(char *word) {
    if (!word || strncmp(word, "--", 2) != 0) return;
    for (; *word && *word != '='; word++)
        if (*word == '_') *word = '-';
}

static bool take_option(const parser *state, int code, const char *word, failure *why) {
    for (size_t n = 0; n < state->count; n++)
        if (code == state->long_options[n].val || code == state->entries[n]->letter)
            return parse_value(state->entries[n], optarg, state->targets[n], why);
    if (code == MISSING_VALUE_CODE) return FAIL(why, "%s needs a value", word);
    if (optopt >= FIRST_LONG_CODE) return FAIL(why, "'%s': the option takes no value", word);
    if (optopt) return FAIL(why, "unknown option '-%c'; see --help", optopt);
    return refuse_long_option(state, word, why);
}

static bool take_arguments(parser *state, const command_line *line, int argc, char **argv,
                           failure *why) {
    bool valid = true;
    failure later;
    for (;;) {
        dash_underscores(argv[optind]);
        const bool has_its_dashes = check_dashes(state, argv[optind], valid ? why : &later);
        const int code = getopt_long(argc, argv, state->letters, state->long_options, NULL);
        if (code == -1) break;
        valid &= has_its_dashes;
        /* The h among the letters of -threads is no request for help. */
        if (!has_its_dashes) continue;
        failure *sink = valid ? why : &later;
        valid &= code == OPERAND_CODE ? take_operand(state, line, optarg, sink)
                                      : take_option(state, code, argv[optind - 1], sink);
    }
    for (int n = optind; valid && n < argc; n++) valid = take_operand(state, line, argv[n], why);
    return valid;
}

options_outcome options_parse(const command_line *line, int argc, char **argv, failure *why) {
    questions asked = {0};
    option_group question_group = {"Help", question_entries, &asked};
    /* '-' hands back operands in their place, and ':' keeps getopt_long from printing. */
    parser state = {.letters = "-:"};
    for (size_t n = 0; n < line->group_count; n++) add_group(&state, &line->groups[n]);
    add_group(&state, &question_group);

    bool valid = take_arguments(&state, line, argc, argv, why);
    if (asked.help)
        print_help(line, &question_group);
    else if (asked.version)
        options_print_version();
    else
        return valid ? OPTIONS_PARSED : OPTIONS_INVALID;
    return OPTIONS_ANSWERED;
}
