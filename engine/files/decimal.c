/* Both directions multiply by a 128-bit power of ten. That decides the rounding of nearly every
 * number; what lies too close to a tie, or has more than 19 digits, goes to strtod. */
#include "engine/files/decimal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

__extension__ typedef unsigned __int128 wide;

enum {
    WORD_DIGITS = 19,     /* so many always fit in 64 bits */
    DECISIVE_DIGITS = 800 /* no tie between two doubles has more */
};

static hew_power normalise(wide mantissa, int exponent) {
    const int shift = __builtin_clzll((uint64_t)(mantissa >> 64));
    mantissa <<= shift;
    return (hew_power){(uint64_t)(mantissa >> 64), (uint64_t)mantissa, exponent - shift};
}

static wide mantissa_of(hew_power power) {
    return (wide)power.high << 64 | power.low;
}

/* Each step loses less than 2^-123. */
void hew_powers_init(hew_powers *powers) {
    hew_power *ten = powers->of_ten + HEW_LARGEST_POWER;
    ten[0] = (hew_power){UINT64_C(1) << 63, 0, -127};
    for (int k = 0; k < HEW_LARGEST_POWER; k++) {
        ten[k + 1] = normalise((mantissa_of(ten[k]) >> 4) * 10, ten[k].exponent + 4);
        ten[-k - 1] = normalise(mantissa_of(ten[-k]) / 10, ten[-k].exponent);
    }
}

/* factor 10^power is about result 2^exponent. The factor is not 0, and the result's top bit is
 * set. */
static inline wide scale(const hew_powers *powers, uint64_t factor, int power, int *exponent) {
    const hew_power *ten = &powers->of_ten[power + HEW_LARGEST_POWER];
    const int shift = __builtin_clzll(factor);
    factor <<= shift;
    const wide product = (wide)factor * ten->high + ((wide)factor * ten->low >> 64);
    const int spare = (int)(product >> 127) ^ 1;
    *exponent = ten->exponent + 64 - shift - spare;
    return spare ? product << 1 : product;
}

/* digits 10^power, unless it is near a tie or outside the normal range. */
static inline bool compose(const hew_powers *powers, uint64_t digits, int64_t power,
                           double *value) {
    *value = 0;
    if (digits == 0)
        return true;
    if (power < -HEW_LARGEST_POWER || power > HEW_LARGEST_POWER)
        return false;
    int exponent = 0;
    const wide product = scale(powers, digits, (int)power, &exponent);
    const uint64_t fraction = (uint64_t)(product >> 11); /* what follows the top 53 bits */
    const uint64_t half = UINT64_C(1) << 63;
    const uint64_t doubt = 64; /* the table's error is below 8 of these units */
    const int biased = exponent + 127 + 1023;
    if (fraction - (half - doubt) <= 2 * doubt || biased < 1 || biased > 2046)
        return false;
    /* The leading bit, and any carry from rounding, add to the exponent field. */
    const uint64_t bits =
        ((uint64_t)(biased - 1) << 52) + (uint64_t)(product >> 75) + (fraction >> 63);
    memcpy(value, &bits, sizeof bits);
    return true;
}

/* strtod gets the digits without their point, which is all that it reads by locale. */
static double compose_slowly(const char *first, const char *end, int64_t power) {
    char text[DECISIVE_DIGITS + HEW_NUMBER_ROOM] = "0";
    size_t length = 1;
    for (; first < end; first++) {
        if (*first == '.' || (*first == '0' && length == 1))
            continue;
        if (length < DECISIVE_DIGITS) {
            text[length++] = *first;
            continue;
        }
        power++;
        if (*first != '0')
            text[length - 1] = '1';
    }
    (void)snprintf(text + length, sizeof text - length, "e%lld", (long long)power);
    return strtod(text, NULL);
}

static inline const char *add_digits(const char *text, uint64_t *digits) {
    uint64_t sum = *digits;
    for (; hew_is_digit(*text); text++)
        sum = 10 * sum + (uint64_t)(*text - '0');
    *digits = sum;
    return text;
}

static inline const char *add_exponent(const char *text, int64_t *power) {
    const int letter = *text | 0x20;
    if (letter != 'e' && letter != 'd' && letter != 'q')
        return text;
    const char *next = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!hew_is_digit(*next))
        return text;
    int64_t exponent = 0;
    for (; hew_is_digit(*next); next++)
        if (exponent < INT64_C(1) << 50)
            exponent = 10 * exponent + (*next - '0');
    *power += text[1] == '-' ? -exponent : exponent;
    return next;
}

static bool fits_word(const char *first, int64_t count) {
    for (; count > WORD_DIGITS && (*first == '0' || *first == '.'); first++)
        count -= *first == '0';
    return count <= WORD_DIGITS;
}

const char *hew_decimal_parse(const hew_powers *powers, const char *text, double *value) {
    const char *first = text + (*text == '-' || *text == '+');
    uint64_t digits = 0;
    const char *end = add_digits(first, &digits);
    int64_t count = end - first;
    int64_t power = 0;
    if (*end == '.') {
        const char *fraction = end + 1;
        end = add_digits(fraction, &digits);
        power = fraction - end;
        count -= power;
    }
    if (count == 0)
        return NULL;
    const char *next = add_exponent(end, &power);
    double size = 0;
    if (!fits_word(first, count) || !compose(powers, digits, power, &size))
        size = compose_slowly(first, end, power);
    *value = *text == '-' ? -size : size;
    return next;
}

char *hew_decimal_print_integer(char *text, uint64_t value) {
    char *end = text + 1;
    for (uint64_t rest = value / 10; rest > 0; rest /= 10)
        end++;
    for (char *next = end; next > text; value /= 10)
        *--next = (char)('0' + value % 10);
    return end;
}

/* The integer nearest to mantissa 2^binary / 10^power, which must lie between 2 and 2^62. */
static uint64_t nearest(const hew_powers *powers, uint64_t mantissa, int binary, int power) {
    int exponent = 0;
    const wide product = scale(powers, mantissa, -power, &exponent);
    return ((uint64_t)(product >> (-exponent - binary - 1)) + 1) / 2;
}

/* A positive value as digits 10^power: the first of 15, 16 and 17 digits that reads back. */
static uint64_t decompose(const hew_powers *powers, double value, int *power) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t leading = UINT64_C(1) << 52;
    const int biased = (int)(bits >> 52);
    const uint64_t mantissa = biased ? (bits % leading) | leading : bits;
    const int binary = (biased ? biased : 1) - 1075;
    const int top_bit = binary + 63 - __builtin_clzll(mantissa);

    int last = (int)floor(top_bit * 0.30102999566398120) - 16;
    if (nearest(powers, mantissa, binary, last) >= UINT64_C(100000000000000000))
        last++;
    for (*power = last + 2;; --*power) {
        const uint64_t digits = nearest(powers, mantissa, binary, *power);
        double again = 0;
        if (*power == last || (compose(powers, digits, *power, &again) && again == value))
            return digits;
    }
}

/* Writes the digits with a point after the first `whole` of them, if any follow. */
static char *print_digits(char *text, const char *digits, int count, int whole) {
    for (int k = 0; k < count || k < whole; k++) {
        if (k == whole)
            *text++ = '.';
        *text++ = (char)(k < count ? digits[k] : '0');
    }
    return text;
}

char *hew_decimal_print(const hew_powers *powers, char *text, double value) {
    if (signbit(value))
        *text++ = '-';
    value = fabs(value);
    if (value < 1e15 && value == (double)(int64_t)value)
        return hew_decimal_print_integer(text, (uint64_t)value);

    int power = 0;
    char digits[HEW_NUMBER_ROOM] = "000";
    char *first = digits + 3;
    int count = (int)(hew_decimal_print_integer(first, decompose(powers, value, &power)) - first);
    const int exponent = power + count - 1;
    while (count > 1 && first[count - 1] == '0')
        count--;
    if (exponent >= 0 && exponent < 15)
        return print_digits(text, first, count, exponent + 1);
    if (exponent < 0 && exponent >= -3)
        return print_digits(text, first + exponent, count - exponent, 1);
    text = print_digits(text, first, count, 1);
    *text++ = 'e';
    *text++ = exponent < 0 ? '-' : '+';
    return hew_decimal_print_integer(text, (uint64_t)abs(exponent));
}
