/* The values of the applications' flags. A flag's name is for the messages. */
#ifndef HEW_APPS_VALUES_H
#define HEW_APPS_VALUES_H

#include "fem/mesh.h"

/* "2" or "3", or NULL for the usual one. */
hew_status parse_dimension(const char *text, int usual, int *dimension, hew_error *error);

/* One more than the separators in the text. */
int list_length(const char *text, char separator);

/* Reads "X,X,...", all positive, into list_length(text, ',') numbers. */
hew_status parse_positives(const char *flag_name, const char *text, double *values,
                           hew_error *error);

typedef struct group_value {
    int32_t group;
    double value;
    char separator; /* what followed: ',', '/' or 0 */
} group_value;

/* Reads "GROUP=X" and moves the text past it and its separator. GROUP is the name or the number of
 * a group that has cells. */
hew_status parse_group_value(const char *flag_name, const char **text, const fem_mesh *mesh,
                             group_value *item, hew_error *error);

#endif
