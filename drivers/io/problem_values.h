/* Reads the values of a problem file's record in hand: all of them for the first record, and those
 * that change for a later one. */
#ifndef DRIVERS_IO_PROBLEM_VALUES_H
#define DRIVERS_IO_PROBLEM_VALUES_H

#include "io/problem_contents.h"

bool values_read_f(problem_file *input, size_t record, field *f, failure *why);
bool values_check_f(const problem_file *input, const field *f, failure *why);

/* Notes whether f has its values elsewhere than in the record before. */
bool values_trace_gaps(problem_file *input, const field *f, failure *why);

/* The ranks agree on the sea floor, and gather the whole mask if anything needs it. */
bool values_share_mask(problem_file *input, const problem_settings *settings, failure *why);

/* Where the problem keeps the data of a term of the file's top or bottom. */
icmg_field *values_end_data(problem_file *input, term_kind kind);

bool values_read_coefficients(problem_file *input, const problem_settings *settings, failure *why);
bool values_read_mean(problem_file *input, size_t record, failure *why);

/* Those two and the metrics: all that follows f and the water. */
bool values_read_other_terms(problem_file *input, const problem_settings *settings, failure *why);

/* Makes a note of how many values --n2-min raised on all ranks. */
void values_note_raised(problem_file *input, const problem_settings *settings);

/* Makes a note of what the files' values gave cause for, on the first rank that saw any. */
void values_note_remarks(problem_file *input);

/* Frees a, g, c, wall, the end data, the metrics and the partial cells, once a solver has its own
 * copies. */
void values_drop_coefficients(problem_file *input);

/* Frees f, once its record is solved. */
void values_drop_f(problem_file *input);

#endif
