/* cmocka, with the headers that it needs first, and the assertions that it lacks. */
#ifndef HEW_TEST_CHECK_H
#define HEW_TEST_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define assert_ok(call) assert_int_equal((call), HEW_OK)

/* Fails for NaN too. */
#define assert_at_most(value, bound)                                                               \
    do {                                                                                           \
        const double value_ = (double)(value);                                                     \
        const double bound_ = (double)(bound);                                                     \
        if (!(value_ <= bound_))                                                                   \
            fail_msg("%s is %g, above %g", #value, value_, bound_);                                \
    } while (0)

#define assert_contains(text, part)                                                                \
    do {                                                                                           \
        if (!strstr((text), (part)))                                                               \
            fail_msg("\"%s\" lacks \"%s\"", (text), (part));                                       \
    } while (0)

#endif
