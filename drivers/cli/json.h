/* Writes one JSON object on one line. Numbers that are not finite become null. */
#ifndef DRIVERS_CLI_JSON_H
#define DRIVERS_CLI_JSON_H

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

/* values[rows][columns], as a list of lists. */
void json_matrix(json_object *object, const char *key, const double *values, size_t rows,
                 size_t columns);

/* A list of objects or strings. Each item must be ended before the next begins, and the list before
 * its owner takes another member. */
typedef struct {
    FILE *stream;
    bool has_items;
} json_list;

json_list json_list_begin(json_object *owner, const char *key);
void json_list_end(json_list *list);
json_object json_item_begin(json_list *list);
void json_item_end(json_object *item);
void json_item_string(json_list *list, const char *value);

#endif
