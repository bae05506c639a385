#include "refusal.h"

#include <check.h>
#include <ctype.h>
#include <string.h>

static int has_word(const char *text, const char *word) {
    size_t length = strlen(word);
    for (const char *at = strstr(text, word); at; at = strstr(at + 1, word))
        if ((at == text || !isalnum((unsigned char)at[-1])) && !isalnum((unsigned char)at[length]))
            return 1;
    return 0;
}

void check_mentions(const icmg_error *error, const char *word) {
    ck_assert_msg(has_word(error->message, word), "\"%s\" lacks \"%s\"", error->message, word);
}

icmg_error refusal(const icmg_problem *problem, const icmg_options *options) {
    icmg_error error = {0};
    icmg_solver *solver = (icmg_solver *)&error; /* anything but NULL */
    icmg_status status = icmg_create(problem, options, &solver, &error);
    ck_assert_int_ne(status, ICMG_OK);
    ck_assert_int_eq(error.status, status);
    ck_assert_ptr_null(solver);
    ck_assert_uint_gt(strlen(error.message), 0);
    ck_assert_int_eq(icmg_create(problem, options, &solver, NULL), status);
    return error;
}
