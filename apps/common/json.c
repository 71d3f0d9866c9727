#include "common/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* The length of the multi-byte UTF-8 character at text, or 0 if there is none. */
static size_t character_length(const unsigned char *text) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0xC0 || text[0] >= 0xF8)
        return 0;
    const size_t length = text[0] < 0xE0 ? 2 : text[0] < 0xF0 ? 3 : 4;
    uint32_t code = text[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

static void write_string(FILE *stream, const char *text) {
    fputc('"', stream);
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        const size_t length = *at < 0x80 ? 1 : character_length(at);
        if (length == 0)
            fputs("\\ufffd", stream);
        else if (*at == '"' || *at == '\\')
            fprintf(stream, "\\%c", *at);
        else if (*at < ' ')
            fprintf(stream, "\\u%04x", *at);
        else
            fwrite(at, 1, length, stream);
        at += length ? length : 1;
    }
    fputc('"', stream);
}

void json_verbatim(json_writer *json, const char *key, const char *value) {
    if (json->needs_comma)
        fputs(", ", json->stream);
    if (key) {
        write_string(json->stream, key);
        fputs(": ", json->stream);
    }
    fputs(value, json->stream);
    json->needs_comma = true;
}

json_writer json_begin(FILE *stream) {
    json_writer json = {.stream = stream};
    json_open_object(&json, NULL);
    return json;
}

void json_finish(json_writer *json, hew_status status, const hew_error *error) {
    json_text(json, "status", hew_status_name(status));
    if (status != HEW_OK)
        json_text(json, "message", error->message);
    fputs("}\n", json->stream);
}

void json_open_object(json_writer *json, const char *key) {
    json_verbatim(json, key, "{");
    json->needs_comma = false;
}

void json_close_object(json_writer *json) {
    fputc('}', json->stream);
    json->needs_comma = true;
}

void json_boolean(json_writer *json, const char *key, bool value) {
    json_verbatim(json, key, value ? "true" : "false");
}

void json_integer(json_writer *json, const char *key, int64_t value) {
    char text[32];
    snprintf(text, sizeof text, "%" PRId64, value);
    json_verbatim(json, key, text);
}

void json_real(json_writer *json, const char *key, double value) {
    char text[32] = "null";
    /* 17 digits always give the value back, but fewer are easier to read where they do too. */
    for (int digits = 15; digits <= 17 && isfinite(value); digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    json_verbatim(json, key, text);
}

void json_text(json_writer *json, const char *key, const char *value) {
    json_verbatim(json, key, value ? "" : "null");
    if (value)
        write_string(json->stream, value);
}
