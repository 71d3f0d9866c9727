/* What a caller wants from a file, and which array that is if the file holds several. */
#ifndef HEW_FILES_READING_H
#define HEW_FILES_READING_H

#include "engine/files/text.h"

#include <hew/matrix.h>

/* Each option is the position of its choice, or HEW_UNSAID. */
enum {
    HEW_INDEX_BASE,
    HEW_SYMMETRY,
    HEW_FIRST_LINE,
    HEW_READING_OPTIONS
};

enum {
    HEW_UNSAID = -1,
    HEW_NAME_ROOM = 128
};

enum {
    HEW_SAID_GENERAL,
    HEW_SAID_SYMMETRIC,
    HEW_SAID_HERMITIAN
};

enum {
    HEW_SAID_ENTRY,
    HEW_SAID_SIZE
};

/* Whoever starts a reading releases the arrays of the results, even after a failure. */
typedef struct hew_reading {
    hew_text *text;
    const char *name; /* of the array, or NULL for the one that fits */
    int options[HEW_READING_OPTIONS];
    hew_csr *matrix;  /* NULL if an array is wanted */
    hew_dense *array; /* that array, or the right-hand sides that come with the matrix */
} hew_reading;

/* Takes names and values in turn, up to a name of NULL. The list itself may be NULL. */
hew_status hew_reading_set(hew_reading *reading, const char *const *options, hew_error *error);

/* Releases the results, and leaves them zeroed. */
void hew_results_release(hew_csr *matrix, hew_dense *array);

/* Start it as {.reading = reading}, offer it every array in the file, and conclude it. */
typedef struct hew_choice {
    const hew_reading *reading;
    int best_fit;
    bool tied;
    char best[HEW_NAME_ROOM];
    char listing[240];
    char unreadable[200]; /* a variable that could be meant, and what is wrong with it */
    bool unreadable_could_suit;
} hew_choice;

/* Whether this array fits better than all before it. */
bool hew_choice_offer(hew_choice *choice, const char *name, int64_t rows, int64_t cols);

/* Notes a variable that cannot be read. If it could have the shape that is wanted, no other is
 * taken in its place, and otherwise only one that has this shape. The fault follows the name in a
 * sentence, as "has more than two dimensions" does. */
void hew_choice_pass_over(hew_choice *choice, const char *name, const char *fault, bool could_suit);

/* Fails, and lists the arrays, unless exactly one fits best and none passed over could be meant. */
hew_status hew_choice_conclude(const hew_choice *choice);

#endif
