#include "run.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static char program[PATH_MAX];
static char scratch[PATH_MAX];

int enter_scratch(void **state) {
    (void)state;
    const char *name = getenv("PROGRAM");
    if (!program[0] && (!name || !realpath(name, program)))
        return -1;
    const char *parent = getenv("TMPDIR");
    snprintf(scratch, sizeof scratch, "%s/hew-test-XXXXXX", parent ? parent : "/tmp");
    return mkdtemp(scratch) ? chdir(scratch) : -1;
}

/* Hidden files stay, and so fail the test: they would be temporaries that a program left. */
int leave_scratch(void **state) {
    (void)state;
    DIR *folder = opendir(scratch);
    if (!folder)
        return -1;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        if (entry->d_name[0] != '.')
            unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
    return chdir("/") == 0 ? rmdir(scratch) : -1;
}

void write_text(const char *path, const char *text) {
    FILE *stream = fopen(path, "w");
    assert_non_null(stream);
    fputs(text, stream);
    assert_int_equal(fclose(stream), 0);
}

void read_text(const char *path, char *text, size_t room) {
    FILE *stream = fopen(path, "r");
    assert_non_null(stream);
    text[fread(text, 1, room - 1, stream)] = '\0';
    fclose(stream);
}

bool exists(const char *path) {
    return access(path, F_OK) == 0;
}

static void redirect(posix_spawn_file_actions_t *actions, int descriptor, const char *path) {
    const int flags = descriptor == STDIN_FILENO ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC;
    assert_int_equal(posix_spawn_file_actions_addopen(actions, descriptor, path, flags, 0600), 0);
}

pid_t run_start(const char *line) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    redirect(&actions, STDIN_FILENO, "/dev/null");
    redirect(&actions, STDOUT_FILENO, "stdout");
    redirect(&actions, STDERR_FILENO, "stderr");

    char copy[256];
    char *words[sizeof copy] = {program};
    int count = 1;
    snprintf(copy, sizeof copy, "%s", line);
    for (char *word = strtok(copy, " "); word; word = strtok(NULL, " ")) {
        if (word[0] == '<' || word[0] == '>')
            redirect(&actions, word[0] == '<' ? STDIN_FILENO : STDOUT_FILENO, word + 1);
        else
            words[count++] = word;
    }

    pid_t child = 0;
    signal(SIGINT, SIG_DFL); /* a shell's background jobs ignore it */
    assert_int_equal(posix_spawn(&child, program, &actions, NULL, words, environ), 0);
    posix_spawn_file_actions_destroy(&actions);
    return child;
}

const outcome *run_finish(pid_t child) {
    static outcome result;
    int ending = 0;
    assert_int_equal(waitpid(child, &ending, 0), child);
    result.status = WIFEXITED(ending) ? WEXITSTATUS(ending) : 128 + WTERMSIG(ending);
    read_text("stdout", result.out, sizeof result.out);
    read_text("stderr", result.err, sizeof result.err);
    return &result;
}

static void assert_one_object(const char *text) {
    assert_int_equal(text[0], '{');
    int depth = 0;
    bool quoted = false;
    do {
        if (quoted && *text == '\\')
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (*text == '{') - (*text == '}');
    } while (*text && *++text && depth > 0);
    assert_string_equal(text, "\n");
}

static const outcome *run_expecting(const char *line, int status) {
    const outcome *result = run_finish(run_start(line));
    if (result->status != status)
        fail_msg("'%s' gave %d, not %d:\n%s%s", line, result->status, status, result->out,
                 result->err);
    if (strstr(line, "--json") && !strchr(line, '>'))
        assert_one_object(result->out);
    return result;
}

const outcome *run_ok(const char *line) {
    return run_expecting(line, 0);
}

const outcome *run_failing(const char *line, int status, const char *message) {
    const outcome *result = run_expecting(line, status);
    assert_contains(result->err, message);
    return result;
}

const char *json_from(const char *text, const char *key) {
    char quoted[64];
    snprintf(quoted, sizeof quoted, "\"%s\": ", key);
    assert_contains(text, quoted);
    const char *found = strstr(text, quoted);
    return found ? found + strlen(quoted) : "";
}

double json_number(const char *text, const char *key) {
    const char *start = json_from(text, key);
    char *end = NULL;
    const double value = strtod(start, &end);
    if (end == start)
        fail_msg("\"%s\" is no number in %s", key, text);
    return value;
}
