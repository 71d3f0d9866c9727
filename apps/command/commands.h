/* The subcommands of hew. main.c reads the line, then runs one and reports on it. */
#ifndef HEW_APPS_COMMANDS_H
#define HEW_APPS_COMMANDS_H

#include "common/arguments.h"
#include "common/json.h"

typedef struct invocation {
    arguments line;
    hew_solver *solver; /* holds the line's solver options; NULL only if it could not be created */
    json_writer *json;  /* with --json, the open object to add keys to; otherwise NULL */
} invocation;

typedef struct command {
    const char *name;
    command_syntax syntax;
    hew_status (*run)(const invocation *call, hew_error *error);

    /* Optional: adds the keys that the object has however far the command got. */
    void (*add_keys)(const invocation *call, hew_status status);

    /* Optional: what follows the flags in the help. */
    void (*print_more_help)(void);
} command;

extern const command solve_command;
extern const command invert_command;
extern const command schur_command;
extern const command info_command;
extern const command gallery_command;

#endif
