#include "orderings/graph.h"

#include "kernels/base/status.h"

#include <math.h>
#include <string.h>

hew_status hew_graph_allocate(hew_memory *memory, int32_t size, int64_t entries, hew_graph *graph) {
    graph->size = size;
    graph->start = hew_allocate(memory, (int64_t)size + 2, sizeof *graph->start);
    graph->index = hew_allocate(memory, entries + 1, sizeof *graph->index);
    if (!graph->start || !graph->index)
        return HEW_OUT_OF_MEMORY;
    graph->start[0] = 0;
    return HEW_OK;
}

void hew_graph_release(hew_graph *graph) {
    hew_release(graph->start);
    hew_release(graph->index);
    *graph = (hew_graph){0};
}

/* With ascending columns, the mirror images of a row's entries are met in their rows' order. */
static bool is_symmetric(const hew_pattern *pattern, int32_t *met) {
    for (int32_t row = 0; row < pattern->size; row++) {
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
            const int32_t col = pattern->index[e];
            const int64_t mirror = pattern->start[col] + met[col]++;
            if (mirror >= pattern->start[col + 1] || pattern->index[mirror] != row)
                return false;
        }
    }
    return true;
}

/* Lists each entry at both ends, repeats and loops included. */
static void list_both_ways(const hew_pattern *pattern, const int32_t *rename, hew_graph *graph) {
    memset(graph->start, 0, ((size_t)graph->size + 2) * sizeof *graph->start);
    for (int32_t row = 0; row < pattern->size; row++) {
        graph->start[row + 2] += pattern->start[row + 1] - pattern->start[row];
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
            graph->start[(rename ? rename[pattern->index[e]] : pattern->index[e]) + 2]++;
    }
    for (int32_t row = 0; row < pattern->size; row++)
        graph->start[row + 2] += graph->start[row + 1];
    for (int32_t row = 0; row < pattern->size; row++) {
        for (int64_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
            const int32_t col = rename ? rename[pattern->index[e]] : pattern->index[e];
            graph->index[graph->start[row + 1]++] = col;
            graph->index[graph->start[col + 1]++] = row;
        }
    }
}

/* Copies the lists without repeats and loops. The two may be the same graph. */
static void copy_distinct(const hew_pattern *from, hew_graph *to, int32_t *last_seen) {
    memset(last_seen, -1, (size_t)from->size * sizeof *last_seen);
    int64_t kept = 0;
    int64_t e = 0;
    for (int32_t vertex = 0; vertex < from->size; vertex++) {
        last_seen[vertex] = vertex;
        for (const int64_t end = from->start[vertex + 1]; e < end; e++) {
            const int32_t other = from->index[e];
            to->index[kept] = other;
            kept += last_seen[other] != vertex;
            last_seen[other] = vertex;
        }
        to->start[vertex + 1] = kept;
    }
}

hew_status hew_graph_of_pattern(hew_memory *memory, const hew_pattern *pattern,
                                const int32_t *rename, hew_graph *graph) {
    *graph = (hew_graph){0};
    int32_t *work = hew_allocate_zeroed(memory, pattern->size, sizeof *work);
    if (!work)
        return HEW_OUT_OF_MEMORY;
    const bool symmetric = !rename && is_symmetric(pattern, work);
    const hew_status status = hew_graph_allocate(
        memory, pattern->size, (symmetric ? 1 : 2) * hew_pattern_entries(pattern), graph);
    if (status == HEW_OK) {
        if (!symmetric)
            list_both_ways(pattern, rename, graph);
        copy_distinct(symmetric ? pattern : graph, graph, work);
    }
    hew_release(work);
    return status;
}

int32_t hew_graph_dense_degree(const hew_graph *graph) {
    const double mean = (double)hew_pattern_entries(graph) / fmax(graph->size, 1);
    return (int32_t)fmin(fmax(20 * mean, 2 * sqrt(graph->size)) + 32, INT32_MAX);
}

int32_t hew_graph_search(const hew_graph *graph, int32_t source, int32_t first_level,
                         int32_t *level, int32_t *queue) {
    const int32_t *index = graph->index;
    int32_t count = 1;
    queue[0] = source;
    level[source] = first_level;
    for (int32_t head = 0; head < count; head++) {
        /* The queue tells what is needed next, which hides most cache misses. */
        if (head + 16 < count) {
            __builtin_prefetch(graph->start + queue[head + 16]);
            __builtin_prefetch(index + graph->start[queue[head + 8]]);
        }
        const int32_t vertex = queue[head];
        const uint32_t next = (uint32_t)level[vertex] + 1;
        const int64_t end = graph->start[vertex + 1];
        /* Without a branch, which would be mispredicted. As an unsigned number HEW_UNSEEN is the
         * largest level. */
        for (int64_t e = graph->start[vertex]; e < end; e++) {
            const int32_t other = index[e];
            const uint32_t known = (uint32_t)level[other];
            queue[count] = other;
            count += known == (uint32_t)HEW_UNSEEN;
            level[other] = (int32_t)(known < next ? known : next);
        }
    }
    return count;
}
