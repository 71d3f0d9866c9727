/* This folder saves a factored solver and loads it again. docs/factor-files.md defines the format.
 * Files outlive releases, so what a section means never changes: add a new section instead.
 *
 * This file has the frame: a header, and then sections with a tag, a length and a checksum. */
#ifndef HEW_STORE_FORMAT_H
#define HEW_STORE_FORMAT_H

#include <stdint.h>

#define HEW_STORE_SIGNATURE "\x89HEW\r\n\x1a\n"

enum {
    HEW_STORE_VERSION = 2,
    HEW_SIGNATURE_BYTES = 8,
    HEW_HEADER_BYTES = 24,
    HEW_TAG_BYTES = 4,
    HEW_FRAME_BYTES = 16,       /* of a section's tag, length and checksum */
    HEW_WORD_ROOM = 256,        /* for a word and the zero that ends it in memory */
    HEW_STORE_PIECE = 256 << 10 /* so much is still in the cache when its checksum is taken */
};

#endif
