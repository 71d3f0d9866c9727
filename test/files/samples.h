/* Small files for the tests of the readers, and assertions on what comes of them. */
#ifndef HEW_TEST_SAMPLES_H
#define HEW_TEST_SAMPLES_H

#include "test/support/check.h"

#include <hew/files.h>

#include <stdbool.h>

#define BANNER "%%MatrixMarket matrix "
#define GENERAL BANNER "coordinate real general\n"

typedef hew_status (*file_reader)(const char *, int64_t, hew_file **, hew_error *);

/* One valid file of each family. The first SPARSE_SAMPLES of them are matrices. */
enum {
    SPARSE_SAMPLES = 8,
    SAMPLES = 16
};
extern const char *const samples[SAMPLES];

file_reader reader_of_sample(int sample);

/* Reads bytes as a file. */
hew_status read_bytes(file_reader reader, const void *bytes, size_t count, int64_t max_memory,
                      hew_file **file, hew_error *error);

/* Returns the size of the result. */
size_t gzip_bytes(const void *bytes, size_t count, unsigned char *packed, size_t room);

/* `expected` is the whole matrix by rows, as in "1 2; 3 4-1i". The array is the file's dense part.
 */
void assert_matrix_of_bytes(const void *bytes, size_t count, const char *expected);
void assert_matrix(const char *text, const char *expected);
void assert_matrix_by(file_reader reader, const char *text, const char *expected);
void assert_array(file_reader reader, const char *text, const char *expected);

/* The file is bad input. The message names the line, unless that is 0, and contains the cause. */
void assert_bytes_refused(file_reader reader, const void *bytes, size_t count, int line,
                          const char *cause);
void assert_refused(file_reader reader, const char *text, int line, const char *cause);

#endif
