/* A line of progress on standard error, redrawn in place, if that is a terminal. */
#ifndef HEW_APPS_PROGRESS_H
#define HEW_APPS_PROGRESS_H

#include <hew/solver.h>

#include <stdbool.h>

typedef struct progress_line {
    bool visible;
    double started;
    double drawn; /* when */
    char phase[32];
} progress_line;

/* The line must stay where it is until progress_end. */
void progress_begin(progress_line *line, hew_solver *solver);

/* For the phases outside the solver. */
void progress_show(const progress_line *line, const char *text);

void progress_end(const progress_line *line, hew_solver *solver);

#endif
