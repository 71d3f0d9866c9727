#include "engine/plot/document.h"

#include <stdarg.h>
#include <stdio.h>

static bool make_room(hew_document *document, int64_t more) {
    const int64_t needed = document->length + more + 1;
    if (!document->failed && needed > document->room) {
        const int64_t room = 2 * needed + 4096;
        char *larger = hew_reallocate(document->memory, document->text, room, 1);
        document->failed = !larger;
        if (larger) {
            document->text = larger;
            document->room = room;
        }
    }
    return !document->failed;
}

void hew_document_print(hew_document *document, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (!make_room(document, length))
        return;
    va_start(arguments, format);
    (void)vsnprintf(document->text + document->length, (size_t)length + 1, format, arguments);
    va_end(arguments);
    document->length += length;
}

void hew_document_absorb(hew_document *document, hew_document *part) {
    document->failed |= part->failed;
    if (part->length > 0)
        hew_document_print(document, "%s", part->text);
    hew_release(part->text);
    *part = (hew_document){.memory = part->memory};
}
