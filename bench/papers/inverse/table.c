/* The table of section 6 of Hackbusch's "Direct domain decomposition using the hierarchical matrix
 * technique": |I - A_H^-1 A| for the problem jump2d, by size and rank. */
#include "common/arguments.h"
#include "common/failure.h"
#include "gallery/gallery.h"

#include <hew/hmatrix.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    SIZES = 4,
    RANKS = 12,
    MOST_LISTED = 32
};

static const int64_t paper_sizes[SIZES] = {32, 64, 128, 256};
static const int64_t paper_ranks[RANKS] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20};
static const double paper_errors[RANKS][SIZES] = {
    {3.5e+1, 1.1e+2, 3.1e+2, 9.5e+2},  {2.4e-0, 1.7e+1, 1.3e+2, 4.3e+2},
    {6.0e-1, 3.9e-0, 1.3e+1, 5.4e+1},  {9.4e-2, 1.0e-0, 3.4e-0, 1.0e+1},
    {2.6e-2, 2.8e-1, 7.6e-1, 6.6e-0},  {1.1e-3, 7.7e-2, 2.8e-1, 1.3e-0},
    {3.9e-5, 2.1e-2, 4.8e-2, 2.3e-1},  {9.6e-6, 1.3e-3, 1.6e-2, 4.2e-2},
    {7.8e-6, 4.5e-4, 3.4e-3, 6.2e-3},  {7.0e-7, 2.9e-4, 9.7e-4, 2.5e-3},
    {5.1e-12, 7.9e-9, 8.3e-7, 1.6e-6}, {5.9e-12, 2.5e-11, 4.5e-9, 6.3e-9}};

/* The flags from THREADS on are the tree's options. */
enum {
    SIZE_LIST,
    RANK_LIST,
    DISSECTION,
    ALGEBRAIC,
    THREADS,
    FLAGS = THREADS + 3
};

static const command_syntax syntax = {
    .program = "hew-bench-inverse",
    .operands = "",
    .summary = "Inverts jump2d at fixed ranks, and shows |I - A_H^-1 A| beside Hackbusch's table.",
    .flags = {{"--sizes", "N,...", "unknowns along a side; the default is the paper's"},
              {"--ranks", "K,...", "ranks; the default is the paper's"},
              {"--dissection", NULL, "cluster by nested dissection, not by bisection"},
              {"--algebraic", NULL, "cluster by the graph, not by coordinates"},
              {"--threads", "N", "worker threads"},
              {"--eta", "X", "a block is admissible if diameter <= eta * distance"},
              {"--leaf-size", "N", "most unknowns in a leaf of the cluster tree"}}};

typedef struct list {
    int64_t at[MOST_LISTED];
    int count;
} list;

static hew_status parse_list(const arguments *given, int which, const int64_t *initial, int count,
                             list *numbers, hew_error *error) {
    const char *text = given->values[which];
    const char *name = syntax.flags[which].name;
    memcpy(numbers->at, initial, (size_t)count * sizeof *initial);
    numbers->count = text ? 0 : count;
    while (text) {
        char word[32];
        const char *comma = strchr(text, ',');
        if (numbers->count == MOST_LISTED)
            return FAIL(error, HEW_BAD_ARGUMENT, "%s takes at most %d numbers", name, MOST_LISTED);
        if (snprintf(word, sizeof word, "%.*s", (int)strcspn(text, ","), text) >= (int)sizeof word)
            return FAIL(error, HEW_BAD_ARGUMENT, "%s has a number that is too long: %s...", name,
                        word);
        TRY(parse_count(name, word, 100000, numbers->at + numbers->count++, error));
        text = comma ? comma + 1 : NULL;
    }
    return HEW_OK;
}

static double paper_error(int64_t size, int64_t rank) {
    for (int r = 0; r < RANKS; r++)
        for (int s = 0; s < SIZES; s++)
            if (paper_ranks[r] == rank && paper_sizes[s] == size)
                return paper_errors[r][s];
    return NAN;
}

static double seconds(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static hew_status print_row(hew_tree *tree, const hew_hmatrix *a, int64_t size, int64_t rank,
                            hew_error *error) {
    hew_hmatrix *inverse = NULL;
    TRY(hew_tree_set_number(tree, "rank", (double)rank, error));
    double wall = -seconds(CLOCK_MONOTONIC);
    double cpu = -seconds(CLOCK_PROCESS_CPUTIME_ID);
    TRY(hew_hmatrix_invert(a, &inverse, error));
    wall += seconds(CLOCK_MONOTONIC);
    cpu += seconds(CLOCK_PROCESS_CPUTIME_ID);
    double norm = 0;
    double bytes = 0;
    hew_status status = hew_hmatrix_inverse_error(inverse, a, &norm, error);
    if (status == HEW_OK)
        status = hew_hmatrix_get_number(inverse, "bytes", &bytes, error);
    hew_hmatrix_destroy(inverse);
    TRY(status);
    const double paper = paper_error(size, rank);
    printf("%5lld %4lld %9.1e ", (long long)size, (long long)rank, norm);
    if (isnan(paper))
        printf("%9s %8s", "-", "-");
    else
        printf("%9.1e %8.2g", paper, norm / paper);
    printf(" %9.1f %8.2f %8.2f\n", bytes / 1e6, wall, cpu);
    fflush(stdout);
    return HEW_OK;
}

static hew_status build_tree(const arguments *given, const gallery_problem *problem,
                             hew_tree **tree, hew_error *error) {
    TRY(hew_tree_create(tree, error));
    TRY(hew_tree_set_number(*tree, "rank", 1, error)); /* any, for the eta of fixed ranks */
    for (int f = THREADS; f < FLAGS; f++)
        if (given->values[f])
            TRY(hew_tree_set(*tree, syntax.flags[f].name + 2, given->values[f], error));
    return hew_tree_build(*tree, &problem->matrix,
                          given->values[ALGEBRAIC] ? NULL : &problem->coordinates,
                          given->values[DISSECTION] ? HEW_NESTED_DISSECTION : HEW_BISECTION, error);
}

static hew_status print_size(const arguments *given, int64_t size, const list *ranks,
                             hew_error *error) {
    gallery_problem problem = {0};
    hew_tree *tree = NULL;
    hew_hmatrix *a = NULL;
    TRY(gallery_create("jump2d", size, 0, &problem, error));
    hew_status status = build_tree(given, &problem, &tree, error);
    if (status == HEW_OK)
        status = hew_hmatrix_create(tree, &problem.matrix, &a, error);
    for (int r = 0; status == HEW_OK && r < ranks->count; r++)
        status = print_row(tree, a, size, ranks->at[r], error);
    hew_hmatrix_destroy(a);
    hew_tree_destroy(tree);
    gallery_destroy(&problem);
    return status;
}

static hew_status run(char *const *words, hew_error *error) {
    arguments given;
    TRY(arguments_parse(&syntax, words, NULL, &given, error));
    if (given.help) {
        print_help(&syntax);
        return HEW_OK;
    }
    list sizes;
    list ranks;
    TRY(parse_list(&given, SIZE_LIST, paper_sizes, SIZES, &sizes, error));
    TRY(parse_list(&given, RANK_LIST, paper_ranks, RANKS, &ranks, error));
    printf("%5s %4s %9s %9s %8s %9s %8s %8s\n", "N", "k", "error", "paper", "ratio", "MB",
           "seconds", "cpu");
    for (int s = 0; s < sizes.count; s++)
        TRY(print_size(&given, sizes.at[s], &ranks, error));
    return HEW_OK;
}

int main(int count, char **words) {
    hew_error error = {""};
    ignore_write_signals();
    return conclude(syntax.program, run(words + (count > 0), &error), &error);
}
