/* What `icmg info` prints on standard output. */
#ifndef DRIVERS_SOLVE_INFO_REPORT_H
#define DRIVERS_SOLVE_INFO_REPORT_H

#include "io/problem_file.h"

/* A file, as far as it was understood. */
typedef struct {
    problem_file input;
    int periodic; /* as the flag has it */
    bool lacks_f; /* another variable stands in for it */
    bool is_solvable;
    bool has_coasts; /* they and the basins are counted */
    size_t basins, coasts;
} file_survey;

/* `error` is NULL after success. */
void info_report_json(const file_survey *survey, const char *error);

/* The file must be open. */
void info_report_text(const file_survey *survey);

#endif
