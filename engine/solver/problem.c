#include "engine/solver/problem.h"

#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"
#include "orderings/dissection/partition.h"

#include <string.h>

enum {
    SUBDOMAINS = 8,
    MOST_NEAR_NULL = 64
};

hew_status hew_problem_set_parts(hew_context *context, const int32_t *labels, int64_t count,
                                 hew_problem *problem, hew_error *error) {
    if (labels && (count < 0 || count > HEW_MAX_DIMENSION))
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "there cannot be %lld labels", (long long)count);
    int32_t *parts = NULL;
    int32_t distinct = 0;
    if (labels) {
        parts = hew_allocate(&context->memory, count, sizeof *parts);
        int64_t *sorted = hew_allocate(&context->memory, count, sizeof *sorted);
        if (!parts || !sorted) {
            hew_release(parts);
            hew_release(sorted);
            return hew_memory_explain(&context->memory, HEW_OUT_OF_MEMORY, error);
        }
        for (int32_t i = 0; i < count; i++)
            sorted[i] = hew_keyed(labels[i], i);
        hew_sort(sorted, count);
        for (int32_t i = 0; i < count; i++) {
            const int32_t unknown = hew_keyed_index(sorted[i]);
            distinct += i == 0 || labels[unknown] != labels[hew_keyed_index(sorted[i - 1])];
            parts[unknown] = distinct - 1;
        }
        hew_release(sorted);
    }
    hew_release(problem->next_parts.labels);
    problem->next_parts = (hew_parts){parts, count, distinct};
    problem->parts_wait = true;
    return HEW_OK;
}

void hew_adopt_parts(hew_problem *problem) {
    if (!problem->parts_wait)
        return;
    hew_release(problem->parts.labels);
    problem->parts = problem->next_parts;
    problem->next_parts = (hew_parts){0};
    problem->parts_wait = false;
}

/* The real and the imaginary part of a complex vector count as two. Each gets a largest entry of 1.
 */
static void copy_vectors(const hew_dense *from, const hew_vectors *to) {
    const int64_t parts = 1 + hew_scalar_is_complex(from->scalar);
    for (int32_t v = 0; v < to->count; v++) {
        double largest = 0;
        for (int64_t i = 0; i < to->size; i++) {
            const double complex value =
                hew_scalar_load(from->scalar, from->values, hew_dense_at(from, i, v / parts));
            to->values[i * to->count + v] = v % parts ? cimag(value) : creal(value);
            largest = fmax(largest, fabs(to->values[i * to->count + v]));
        }
        for (int64_t i = 0; largest > 0 && i < to->size; i++)
            to->values[i * to->count + v] /= largest;
    }
}

hew_status hew_problem_set_near_null(hew_context *context, const hew_dense *vectors,
                                     hew_problem *problem, hew_error *error) {
    hew_vectors copy = {0};
    if (vectors) {
        HEW_TRY(hew_dense_check(vectors, "the array of near-null vectors", error));
        if (vectors->cols > MOST_NEAR_NULL)
            return HEW_FAIL(
                error, HEW_BAD_INPUT,
                "there are %lld near-null vectors, one in each column, but at most %d can be kept",
                (long long)vectors->cols, MOST_NEAR_NULL);
        copy.size = vectors->rows;
        copy.count = (int32_t)vectors->cols * (1 + hew_scalar_is_complex(vectors->scalar));
        copy.values = hew_allocate(&context->memory, copy.size * copy.count, sizeof *copy.values);
        if (!copy.values)
            return hew_memory_explain(&context->memory, HEW_OUT_OF_MEMORY, error);
        copy_vectors(vectors, &copy);
    }
    hew_release(problem->near_null.values);
    problem->near_null = copy;
    return HEW_OK;
}

hew_hints hew_problem_hints(const hew_problem *problem, const hew_settings *settings) {
    return (hew_hints){
        problem->points, problem->parts.labels,
        problem->parts.labels ? problem->parts.count
                              : (int32_t)hew_setting_or(settings->subdomains, SUBDOMAINS),
        problem->near_null.size == problem->size ? problem->near_null : (hew_vectors){0}};
}

static hew_status find_parts(hew_context *context, hew_problem *problem, const hew_pattern *pattern,
                             int32_t *parts) {
    if (problem->parts.labels) {
        memcpy(parts, problem->parts.labels, (size_t)problem->size * sizeof *parts);
        return HEW_OK;
    }
    hew_graph graph;
    hew_arena scratch = {.memory = &context->memory};
    hew_status status =
        hew_graph_of_pattern(&context->memory, hew_context_executor(context), pattern, &graph);
    if (status == HEW_OK)
        status = hew_partition(&graph, hew_problem_hints(problem, &context->settings).part_count,
                               &scratch, parts);
    hew_arena_release(&scratch);
    hew_graph_release(&graph);
    return status;
}

hew_status hew_keep_block_diagonal(hew_context *context, hew_problem *problem) {
    const hew_sparse *whole = &hew_factored_matrix(problem)->rows;
    int32_t *parts = hew_allocate(&context->memory, problem->size, sizeof *parts);
    hew_sparse blocks = {0};
    hew_status status =
        parts ? find_parts(context, problem, &whole->pattern, parts) : HEW_OUT_OF_MEMORY;
    if (status == HEW_OK)
        status = hew_sparse_within_parts(&context->memory, whole, parts, &blocks);
    hew_release(parts);
    hew_sparse_release(&problem->nearby.rows);
    problem->nearby.rows = blocks;
    HEW_TRY(status);
    return hew_traits_find(hew_context_executor(context), &blocks, &problem->nearby.traits);
}

void hew_problem_drop_values(hew_problem *problem) {
    hew_held_drop_values(&problem->matrix);
    hew_held_drop_values(&problem->nearby);
    hew_sparse_release(&problem->nearby.rows);
    hew_scaling_release(&problem->scaling);
    problem->singular = problem->rounding_weighed = problem->rounding_matters = false;
}

void hew_problem_drop_pattern(hew_problem *problem) {
    hew_problem_drop_values(problem);
    hew_sparse_release(&problem->matrix.rows);
    hew_release(problem->points);
    problem->points = NULL;
    problem->has_pattern = problem->keeps_zeros = false;
}

void hew_problem_release(hew_problem *problem) {
    hew_problem_drop_pattern(problem);
    hew_release(problem->parts.labels);
    hew_release(problem->next_parts.labels);
    hew_coarse_release(&problem->coarse);
    hew_release(problem->near_null.values);
}
