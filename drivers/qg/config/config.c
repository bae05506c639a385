#include "qg/config/config.h"

#include <string.h>

#include "io/files/atomic_file.h"

bool config_reads_file(const qg_config *config, const char *path) {
    const field_name names[] = {config->mask,   config->topography, config->thickness.field,
                                config->n2,     config->g,          config->wind,
                                config->initial};
    for (size_t n = 0; n < sizeof names / sizeof *names; n++)
        if (names[n].path && is_same_file(names[n].path, path)) return true;
    return false;
}

/* The keys are in the order of their table, which these end. */
bool config_texts_agree(const char *one, const char *other) {
    static const char mark[] = "\nduration = ";
    const char *end = strstr(one, mark);
    return end && strncmp(one, other, (size_t)(end - one) + sizeof mark - 1) == 0;
}
