#include "qg/config/config.h"

#include "io/files/atomic_file.h"

bool config_reads_file(const qg_config *config, const char *path) {
    const field_name names[] = {config->mask,   config->topography, config->thickness.field,
                                config->n2,     config->g,          config->wind,
                                config->initial};
    for (size_t n = 0; n < sizeof names / sizeof *names; n++)
        if (names[n].path && is_same_file(names[n].path, path)) return true;
    return false;
}
