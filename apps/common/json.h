/* Writes one JSON object on one line. A key of NULL gives the bare value. */
#ifndef HEW_APPS_JSON_H
#define HEW_APPS_JSON_H

#include <hew/status.h>

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct json_writer {
    FILE *stream;
    bool needs_comma;
} json_writer;

/* Opens the outermost object. */
json_writer json_begin(FILE *stream);

/* Closes it, after adding the keys "status" and, for a failure, "message". */
void json_finish(json_writer *json, hew_status status, const hew_error *error);

void json_open_object(json_writer *json, const char *key);
void json_close_object(json_writer *json);

void json_boolean(json_writer *json, const char *key, bool value);
void json_integer(json_writer *json, const char *key, int64_t value);

/* NaN and infinity become null. */
void json_real(json_writer *json, const char *key, double value);

/* NULL becomes null, and each byte that is not part of valid UTF-8 becomes U+FFFD. */
void json_text(json_writer *json, const char *key, const char *value);

/* The value is JSON already. */
void json_verbatim(json_writer *json, const char *key, const char *value);

#endif
