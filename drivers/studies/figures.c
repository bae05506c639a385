#include "studies/figures.h"

#include <math.h>
#include <stdarg.h>

enum { NAME_WIDTH = 36 };

figures figures_begin(const char *study, bool as_json) {
    figures out = {.as_json = as_json};
    if (!as_json) return out;
    out.object = json_begin(stdout);
    if (study) json_string(&out.object, "study", study);
    out.list = json_list_begin(&out.object, "figures");
    return out;
}

void figures_group(figures *out, const char *key, const char *title) {
    if (!out->as_json)
        printf("%s%s\n\n  %*s  %14s  %14s  %10s\n", out->group ? "\n" : "", title, NAME_WIDTH, "",
               "measured", "paper", "difference");
    out->group = key;
}

void figures_add(figures *out, double measured, double paper, const char *name_format, ...) {
    char name[128];
    va_list arguments;
    va_start(arguments, name_format);
    vsnprintf(name, sizeof name, name_format, arguments);
    va_end(arguments);
    if (out->as_json) {
        json_object item = json_item_begin(&out->list);
        json_string(&item, "group", out->group);
        json_string(&item, "name", name);
        json_number(&item, "measured", measured);
        json_number(&item, "paper", paper);
        json_item_end(&item);
        return;
    }
    printf("  %-*s  %14.8g", NAME_WIDTH, name, measured);
    if (!isnan(paper)) printf("  %14.8g  %10.1e", paper, measured - paper);
    putchar('\n');
}

void figures_end(figures *out, const char *error) {
    chart_free(&out->curves);
    if (!out->as_json) return;
    json_list_end(&out->list);
    if (error) json_string(&out->object, "error", error);
    json_end(&out->object);
}
