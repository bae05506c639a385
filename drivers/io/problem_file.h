/* A NetCDF file as an icmg_problem and its right-hand sides; docs/reference/files.md has the
 * format. Each rank reads its own tile. All open, load and select together, and get the same
 * outcome. */
#ifndef DRIVERS_IO_PROBLEM_FILE_H
#define DRIVERS_IO_PROBLEM_FILE_H

#include "io/problem_contents.h"

/* problem_file_close must follow, even after a failure. */
bool problem_file_open(const char *path, const problem_settings *settings, problem_file *input,
                       failure *why);

/* Reads the problem and the first record of f. A failure keeps what was understood. */
bool problem_file_load(const problem_settings *settings, problem_file *input, failure *why);

/* Opens and loads. */
bool problem_file_read(const char *path, const problem_settings *settings, problem_file *input,
                       failure *why);

/* The first step of loading: finds f and its grid. */
bool problem_file_read_grid(const problem_settings *settings, problem_file *input, failure *why);

/* Also takes a zeroed problem_file. */
void problem_file_close(problem_file *input);

/* Whether the problem is read from the file at `path`, in whole or part. */
bool problem_file_uses(const problem_file *input, const char *path);

/* Puts "time[3]: " before the message if there are several records, and returns false. */
bool problem_file_locate_record(const problem_file *input, size_t record, failure *why);

/* Turns the library's refusal of this problem into a failure, and returns false. */
bool problem_file_blame(const problem_file *input, const icmg_error *error, failure *why);

#endif
