/* Prints a study's measured figures beside the paper's as they come, as text or one JSON object. */
#ifndef DRIVERS_STUDIES_FIGURES_H
#define DRIVERS_STUDIES_FIGURES_H

#include "cli/json.h"
#include "plot/chart.h"

typedef struct {
    bool as_json;
    const char *group;
    json_object object;
    json_list list;
    chart curves; /* what --plot draws; figures_end frees it */
} figures;

/* `study` may be NULL. */
figures figures_begin(const char *study, bool as_json);

/* Opens a group of figures. `key` names it in JSON, and `title` in text. */
void figures_group(figures *out, const char *key, const char *title);

/* `paper` is NAN where the paper gives no figure. */
__attribute__((format(printf, 4, 5))) void figures_add(figures *out, double measured, double paper,
                                                       const char *name_format, ...);

/* `error` is NULL if every run ended as its method should. */
void figures_end(figures *out, const char *error);

#endif
