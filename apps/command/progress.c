#include "command/progress.h"

#include "common/statistics.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

/* Padding wipes the previous text without escape codes, which not every terminal knows. */
enum {
    LINE_WIDTH = 64
};

void progress_show(const progress_line *line, const char *text) {
    if (line->visible)
        fprintf(stderr, "\r%-*s\r%s", LINE_WIDTH, "", text);
}

static int draw(const hew_progress *progress, void *context) {
    progress_line *line = context;
    const double now = wall_clock();
    if (now - line->drawn < 0.1 && strcmp(progress->phase, line->phase) == 0)
        return 0;
    line->drawn = now;
    snprintf(line->phase, sizeof line->phase, "%s", progress->phase);

    char text[LINE_WIDTH];
    if (progress->iteration > 0)
        snprintf(text, sizeof text, "%.1f s  %s: iteration %" PRId64 ", residual %.1e",
                 now - line->started, progress->phase, progress->iteration, progress->residual);
    else
        snprintf(text, sizeof text, "%.1f s  %s: %.0f%%", now - line->started, progress->phase,
                 100 * progress->fraction);
    progress_show(line, text);
    return 0;
}

void progress_begin(progress_line *line, hew_solver *solver) {
    *line = (progress_line){.visible = isatty(STDERR_FILENO), .started = wall_clock()};
    if (line->visible)
        hew_solver_set_progress(solver, draw, line);
}

void progress_end(const progress_line *line, hew_solver *solver) {
    hew_solver_set_progress(solver, NULL, NULL);
    progress_show(line, "");
}
