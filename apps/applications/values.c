#include "applications/values.h"

#include "common/failure.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

hew_status parse_dimension(const char *text, int usual, int *dimension, hew_error *error) {
    if (text && strcmp(text, "2") != 0 && strcmp(text, "3") != 0)
        return FAIL(error, HEW_BAD_ARGUMENT, "--dimension must be 2 or 3, not '%.200s'", text);
    *dimension = text ? *text - '0' : usual;
    return HEW_OK;
}

int list_length(const char *text, char separator) {
    int length = 1;
    for (; *text; text++)
        length += *text == separator;
    return length;
}

hew_status parse_positives(const char *flag_name, const char *text, double *values,
                           hew_error *error) {
    for (const char *at = text;; values++) {
        char *end = NULL;
        *values = strtod(at, &end);
        if ((*end && *end != ',') || !isfinite(*values) || *values <= 0)
            return FAIL(error, HEW_BAD_ARGUMENT,
                        "%s takes positive numbers between commas, not '%.200s'", flag_name, text);
        if (!*end)
            return HEW_OK;
        at = end + 1;
    }
}

/* -1 if it is neither a name nor a number. */
static long group_called(const fem_mesh *mesh, const char *name, size_t length) {
    for (int32_t i = 0; i < mesh->name_count; i++)
        if (strlen(mesh->names[i].text) == length && memcmp(mesh->names[i].text, name, length) == 0)
            return mesh->names[i].group;
    char *end = NULL;
    const long number = strtol(name, &end, 10);
    return length > 0 && end == name + length ? number : -1;
}

static hew_status find_group(const fem_mesh *mesh, const char *name, size_t length, int32_t *group,
                             hew_error *error) {
    const long wanted = group_called(mesh, name, length);
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        *group = mesh->groups[cell];
        if (*group == wanted)
            return HEW_OK;
    }
    char names[512] = "";
    for (int32_t i = 0; i < mesh->name_count; i++) {
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "; the named ones are ",
                 mesh->names[i].text);
    }
    return FAIL(error, HEW_BAD_ARGUMENT, "the mesh has no tetrahedra in a group '%.*s'%s",
                (int)(length < 200 ? length : 200), name, names);
}

hew_status parse_group_value(const char *flag_name, const char **text, const fem_mesh *mesh,
                             group_value *item, hew_error *error) {
    const size_t length = strcspn(*text, "=,/");
    const char *number = *text + length + ((*text)[length] == '=');
    char *end = NULL;
    item->value = strtod(number, &end);
    item->separator = *end;
    if (end == number || !isfinite(item->value) || !strchr(",/", *end))
        return FAIL(error, HEW_BAD_ARGUMENT, "%s takes GROUP=NUMBER, not '%.200s'", flag_name,
                    *text);
    TRY(find_group(mesh, *text, length, &item->group, error));
    *text = end + (*end != '\0');
    return HEW_OK;
}
