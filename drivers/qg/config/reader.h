/* Gathers each key's text from the file and from --set, and then stores the values. */
#ifndef DRIVERS_QG_CONFIG_READER_H
#define DRIVERS_QG_CONFIG_READER_H

#include "qg/config/config.h"

enum { MAX_OVERRIDES = 256 };

typedef struct {
    const char *assignments[MAX_OVERRIDES]; /* section.key=value */
    size_t count;
} config_overrides;

bool config_read(const char *path, const config_overrides *overrides, qg_config *config,
                 pool *memory, failure *why);

#endif
