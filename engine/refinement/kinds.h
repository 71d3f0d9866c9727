/* Sorts the unknowns into kinds, by the signs of their diagonal entries and by their scales. Two
 * fields may be of one kind, but multipliers and unknowns in other units seldom are. */
#ifndef HEW_REFINEMENT_KINDS_H
#define HEW_REFINEMENT_KINDS_H

#include "engine/refinement/system.h"

enum {
    HEW_KINDS = 240
};

/* The kind of each unknown, which the system then keeps; or NULL if the space fails. */
const uint8_t *hew_kinds_of(hew_system *system);

#endif
