#include "cli/json.h"

#include <math.h>

/* The bytes in the UTF-8 character at `text`, or 0 if it is malformed (RFC 3629). */
static size_t character_length(const unsigned char *text) {
    unsigned lead = text[0];
    if (lead < 0x80) return 1;
    if (lead < 0xC2 || lead > 0xF4) return 0;
    size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    for (size_t n = 1; n < length; n++)
        if ((text[n] & 0xC0) != 0x80) return 0;
    bool overlong = (lead == 0xE0 && text[1] < 0xA0) || (lead == 0xF0 && text[1] < 0x90);
    bool no_character = (lead == 0xED && text[1] > 0x9F) || (lead == 0xF4 && text[1] > 0x8F);
    return overlong || no_character ? 0 : length;
}

/* File names may hold any bytes, but JSON must be UTF-8. */
static void write_string(FILE *stream, const char *value) {
    fputc('"', stream);
    for (const unsigned char *text = (const unsigned char *)value; *text;) {
        size_t length = character_length(text);
        if (length == 0)
            fputs("\\ufffd", stream);
        else if (*text < ' ')
            fprintf(stream, "\\u%04x", *text);
        else if (*text == '"' || *text == '\\')
            fprintf(stream, "\\%c", *text);
        else
            fwrite(text, 1, length, stream);
        text += length ? length : 1;
    }
    fputc('"', stream);
}

static void write_number(FILE *stream, double value) {
    if (isfinite(value))
        fprintf(stream, "%.17g", value);
    else
        fputs("null", stream);
}

static void write_key(json_object *object, const char *key) {
    if (object->has_members) fputs(", ", object->stream);
    object->has_members = true;
    write_string(object->stream, key);
    fputs(": ", object->stream);
}

json_object json_begin(FILE *stream) {
    fputc('{', stream);
    return (json_object){.stream = stream};
}

void json_end(json_object *object) { fputs("}\n", object->stream); }

void json_boolean(json_object *object, const char *key, bool value) {
    write_key(object, key);
    fputs(value ? "true" : "false", object->stream);
}

void json_count(json_object *object, const char *key, size_t value) {
    write_key(object, key);
    fprintf(object->stream, "%zu", value);
}

void json_number(json_object *object, const char *key, double value) {
    write_key(object, key);
    write_number(object->stream, value);
}

static void write_numbers(FILE *stream, const double *values, size_t count) {
    fputc('[', stream);
    for (size_t n = 0; n < count; n++) {
        if (n > 0) fputs(", ", stream);
        write_number(stream, values[n]);
    }
    fputc(']', stream);
}

void json_numbers(json_object *object, const char *key, const double *values, size_t count) {
    write_key(object, key);
    write_numbers(object->stream, values, count);
}

void json_string(json_object *object, const char *key, const char *value) {
    write_key(object, key);
    write_string(object->stream, value);
}

json_list json_list_begin(json_object *owner, const char *key) {
    write_key(owner, key);
    fputc('[', owner->stream);
    return (json_list){.stream = owner->stream};
}

void json_list_end(json_list *list) { fputc(']', list->stream); }

static FILE *next_item(json_list *list) {
    if (list->has_items) fputs(", ", list->stream);
    list->has_items = true;
    return list->stream;
}

json_object json_item_begin(json_list *list) { return json_begin(next_item(list)); }

void json_item_end(json_object *item) { fputc('}', item->stream); }

void json_matrix(json_object *object, const char *key, const double *values, size_t rows,
                 size_t columns) {
    json_list list = json_list_begin(object, key);
    for (size_t n = 0; n < rows; n++)
        write_numbers(next_item(&list), values + n * columns, columns);
    json_list_end(&list);
}

void json_item_string(json_list *list, const char *value) {
    if (list->has_items) fputs(", ", list->stream);
    list->has_items = true;
    write_string(list->stream, value);
}
