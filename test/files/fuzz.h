/* The libFuzzer entry point. It aborts if a reader breaks a promise of <hew/files.h>. */
#ifndef HEW_TEST_FUZZ_H
#define HEW_TEST_FUZZ_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

/* The same, and returns how many of the two readers accepted the bytes. */
int fuzz_readers(const uint8_t *bytes, size_t count);

#endif
