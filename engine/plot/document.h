/* Text that grows. After a failed allocation it takes no more, so one check at the end will do. */
#ifndef HEW_PLOT_DOCUMENT_H
#define HEW_PLOT_DOCUMENT_H

#include "kernels/base/memory.h"

#include <stdbool.h>

/* Start one as {.memory = budget}, and release `text` when done. */
typedef struct hew_document {
    hew_memory *memory;
    char *text;
    int64_t length;
    int64_t room;
    bool failed;
} hew_document;

/* Formats must not hold real numbers, whose spelling depends on the locale. */
void hew_document_print(hew_document *document, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Moves the part's text, or its failure, to the end of the document. */
void hew_document_absorb(hew_document *document, hew_document *part);

#endif
