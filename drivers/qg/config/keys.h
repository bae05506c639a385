/* The keys of a configuration, and what each accepts. */
#ifndef DRIVERS_QG_CONFIG_KEYS_H
#define DRIVERS_QG_CONFIG_KEYS_H

#include "qg/config/config.h"

typedef enum { KEY_REAL, KEY_TIME, KEY_STEP, KEY_WORD, KEY_LIST, KEY_FIELD, KEY_PROFILE } key_kind;
typedef enum { ANY, POSITIVE, NONNEGATIVE, FRACTION, BELOW_ONE, INTERVALS, SEED } key_range;

typedef struct {
    const char *section, *name;
    size_t offset; /* in qg_config */
    key_kind kind;
    key_range range;
    bool is_required;
    const char *(*word_at)(int index);
} config_key;

enum { KEY_COUNT = 37 };
extern const config_key config_keys[KEY_COUNT];

/* Fails with the nearest known key. */
const config_key *key_find(const char *section, const char *name, failure *why);

/* Files are taken relative to `config_path`. */
bool key_store(const config_key *key, const char *text, const char *config_path, qg_config *config,
               pool *memory, failure *why);

#endif
