/* Conversion between doubles and decimal text, correctly rounded and the same in every locale. */
#ifndef HEW_FILES_DECIMAL_H
#define HEW_FILES_DECIMAL_H

#include <stdbool.h>
#include <stdint.h>

enum {
    HEW_LARGEST_POWER = 345,
    HEW_NUMBER_ROOM = 32 /* bytes that printing one number may touch */
};

/* A power of ten as (high 2^64 + low) 2^exponent, with the top bit set and good to 2^-114. */
typedef struct hew_power {
    uint64_t high;
    uint64_t low;
    int exponent;
} hew_power;

typedef struct hew_powers {
    hew_power of_ten[2 * HEW_LARGEST_POWER + 1];
} hew_powers;

void hew_powers_init(hew_powers *powers);

/* Reads [sign] digits [. digits] [exponent], where the exponent starts with E, D or Q in either
 * case. Returns the first character after it, or NULL if there is no number. Overflow gives an
 * infinity. */
const char *hew_decimal_parse(const hew_powers *powers, const char *text, double *value);

/* Writes a finite value in at most 17 digits that read back exactly, and returns the end. */
char *hew_decimal_print(const hew_powers *powers, char *text, double value);
char *hew_decimal_print_integer(char *text, uint64_t value);

static inline bool hew_is_digit(char character) {
    return character >= '0' && character <= '9';
}

#endif
