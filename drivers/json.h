/* Writes one JSON object on one line. Numbers that are not finite become null. */
#ifndef DRIVERS_JSON_H
#define DRIVERS_JSON_H

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    FILE *stream;
    bool has_members;
} json_object;

json_object json_begin(FILE *stream);
void json_end(json_object *object);

void json_boolean(json_object *object, const char *key, bool value);
void json_count(json_object *object, const char *key, size_t value);
void json_number(json_object *object, const char *key, double value);
void json_numbers(json_object *object, const char *key, const double *values, size_t count);
void json_string(json_object *object, const char *key, const char *value);

#endif
