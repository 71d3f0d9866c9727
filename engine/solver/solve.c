/* The public calls that use the factor: solve and apply. They bring the caller's columns into the
 * system's own scalars. A real system takes a complex column as two real ones, and A^H x = b is
 * A^T conj(x) = conj(b). */
#include "engine/solver/iterate.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

typedef struct request {
    hew_solver *solver;
    hew_operation operation;
    hew_scalar wide; /* the system's */
    int parts;       /* of a column */
} request;

/* One of the system's vectors within a caller's array. */
typedef struct slice {
    const hew_dense *array;
    int64_t col;
    int part;
    int exponent; /* the vector is the slice times 2^-exponent */
} slice;

static hew_status check_rows(const hew_dense *array, const char *name, int64_t rows, int64_t cols,
                             hew_error *error) {
    if (array->rows == rows && array->cols == cols)
        return HEW_OK;
    return HEW_FAIL(error, HEW_BAD_INPUT, "%s is %lld x %lld, but must be %lld x %lld", name,
                    (long long)array->rows, (long long)array->cols, (long long)rows,
                    (long long)cols);
}

static hew_status begin(hew_solver *solver, hew_operation operation, const hew_dense *b,
                        const hew_dense *x, request *r) {
    hew_error *error = solver->error;
    if (!solver->factored)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT,
                        "there is no factor; call hew_solver_factor first");
    if ((unsigned)operation > HEW_CONJUGATE_TRANSPOSE)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "there is no operation %d", (int)operation);
    HEW_TRY(hew_dense_check(b, "the right-hand side", error));
    HEW_TRY(hew_dense_check_shape(x, "the solution", error));
    HEW_TRY(check_rows(b, "the right-hand side", solver->size, b->cols, error));
    HEW_TRY(check_rows(x, "the solution", solver->size, b->cols, error));
    const bool complex_system = solver->matrix.rows.is_complex;
    if (!hew_scalar_is_complex(x->scalar) && (complex_system || hew_scalar_is_complex(b->scalar)))
        return HEW_FAIL(error, HEW_BAD_ARGUMENT,
                        "the solution must be complex, since the %s is complex",
                        complex_system ? "matrix" : "right-hand side");
    *r = (request){solver, operation, complex_system ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE,
                   !complex_system && hew_scalar_is_complex(b->scalar) ? 2 : 1};
    return HEW_OK;
}

static double complex entry_of(slice s, int32_t row) {
    return hew_scalar_load(s.array->scalar, s.array->values, hew_dense_at(s.array, row, s.col));
}

/* Of the column's largest entry, so that norms of the scaled column cannot overflow. */
static int column_exponent(const hew_dense *array, int64_t col) {
    double largest = 0;
    for (int32_t row = 0; row < array->rows; row++) {
        const double complex value = entry_of((slice){array, col, 0, 0}, row);
        largest = fabs(creal(value)) > largest ? fabs(creal(value)) : largest;
        largest = fabs(cimag(value)) > largest ? fabs(cimag(value)) : largest;
    }
    return largest > 0 ? hew_max(ilogb(largest), -1000) : 0;
}

/* The vector's entries lie `step` apart. */
static void read_slice(const request *r, slice s, void *vector, int64_t step) {
    const double weight = ldexp(1, -s.exponent);
    for (int32_t row = 0; row < r->solver->size; row++) {
        const double complex value = entry_of(s, row) * weight;
        hew_scalar_store(r->wide, vector, row * step,
                         s.part                                    ? cimag(value)
                         : r->operation == HEW_CONJUGATE_TRANSPOSE ? conj(value)
                                                                   : value);
    }
}

/* False if a value does not fit the array's type. */
static bool write_slice(const request *r, slice s, const void *vector, int64_t step) {
    const double weight = ldexp(1, s.exponent);
    const double tiny = hew_scalar_is_single(s.array->scalar) ? 0x1p-100 : 0x1p-969;
    double largest = 0;
    bool nonzero = false;
    for (int32_t row = 0; row < r->solver->size; row++) {
        const double complex own = hew_scalar_load(r->wide, vector, row * step);
        double complex value = own * weight;
        nonzero |= own != 0;
        largest = fmax(largest, fmax(fabs(creal(value)), fabs(cimag(value))));
        if (r->parts == 2) /* keeps the other part, which x may share with b */
            value = s.part ? CMPLX(creal(entry_of(s, row)), creal(value))
                           : CMPLX(creal(value), cimag(entry_of(s, row)));
        else if (r->operation == HEW_CONJUGATE_TRANSPOSE && r->wide == HEW_COMPLEX_DOUBLE)
            value = conj(value);
        hew_scalar_store(s.array->scalar, s.array->values, hew_dense_at(s.array, row, s.col),
                         value);
    }
    return !nonzero || (largest >= tiny &&
                        largest <= (hew_scalar_is_single(s.array->scalar) ? 3.4e38 : 1.79e308));
}

static hew_status explain(const hew_solver *solver, hew_verdict verdict, int64_t col, double tol) {
    static const char *const causes[] = {
        [HEW_ROUNDING_LIMIT] = "rounding errors put the tolerance out of reach",
        [HEW_ITERATION_LIMIT] = "the iteration reached max-iterations",
        [HEW_NOT_ITERATED] = "one application of the factor is not enough; lower eps, or iterate",
        [HEW_STALLED] = "the iteration stalled with the best factor that the options allow",
        [HEW_INCONSISTENT] = "the system is inconsistent: the matrix is singular to working "
                             "precision, and the right-hand side is not in its range",
        [HEW_OUT_OF_RANGE] = "the solution is outside the range of its floating-point type"};
    const hew_statistics *s = &solver->statistics;
    if (verdict == HEW_SOLVED)
        return HEW_OK;
    return HEW_FAIL(solver->error, verdict == HEW_INCONSISTENT ? HEW_BREAKDOWN : HEW_NOT_CONVERGED,
                    "%s (right-hand side %lld: residual %.2e, tolerance %.2e, backward error %.2e, "
                    "%.0f iterations)",
                    causes[verdict], (long long)col + 1, s->residual, tol, s->backward_error,
                    s->iterations);
}

typedef struct columns {
    const hew_dense *b;
    const hew_dense *guess;
    const hew_dense *x;
    double tol;
    void *b_parts[2];
    void *x_parts[2];
} columns;

static hew_status solve_column(const request *r, const columns *c, int64_t col, hew_space *space,
                               hew_verdict *verdict) {
    const int exponent = column_exponent(c->b, col);
    double b_norm = 0;
    for (int part = 0; part < r->parts; part++) {
        read_slice(r, (slice){c->b, col, part, exponent}, c->b_parts[part], 1);
        if (c->guess)
            read_slice(r, (slice){c->guess, col, part, exponent}, c->x_parts[part], 1);
        b_norm = hypot(b_norm, hew_norm(space, c->b_parts[part]));
    }
    hew_statistics *s = &r->solver->statistics;
    double residual = 0;
    double product = 0;
    *verdict = HEW_SOLVED;
    for (int part = 0; part < r->parts; part++) {
        const double share = 1.0 / (double)(c->b->cols * r->parts);
        const double done = share * (double)(col * r->parts + part);
        hew_iteration job = {.space = space,
                             .transposed = r->operation != HEW_PLAIN,
                             .b = c->b_parts[part],
                             .x = c->x_parts[part],
                             .has_guess = c->guess != NULL,
                             .single = hew_scalar_is_single(c->x->scalar),
                             .target = c->tol * b_norm / sqrt(r->parts),
                             .share = {done, done + share}};
        HEW_TRY(hew_iterate(r->solver, &job));
        *verdict = job.verdict > *verdict ? job.verdict : *verdict;
        residual = hypot(residual, job.residual);
        product = hypot(product, job.product);
        s->iterations = fmax(s->iterations, (double)job.iterations);
        if (!write_slice(r, (slice){c->x, col, part, exponent}, job.x, 1)) {
            *verdict = HEW_OUT_OF_RANGE;
            residual = INFINITY;
        }
    }
    s->residual = fmax(s->residual, b_norm > 0 ? residual / b_norm : 0);
    s->backward_error = fmax(s->backward_error, b_norm > 0 ? residual / (product + b_norm) : 0);
    return HEW_OK;
}

static hew_status solve_columns(const request *r, columns *c, hew_space *space) {
    for (int part = 0; part < r->parts; part++) {
        c->b_parts[part] = hew_vector(space);
        c->x_parts[part] = hew_vector(space);
    }
    HEW_TRY(space->status);
    hew_statistics *s = &r->solver->statistics;
    s->residual = s->backward_error = 0;
    hew_verdict worst = HEW_SOLVED;
    int64_t worst_col = 0;
    for (int64_t col = 0; col < c->b->cols && r->solver->size > 0; col++) {
        hew_verdict verdict = HEW_SOLVED;
        const double before = s->residual;
        const hew_status status = solve_column(r, c, col, space, &verdict);
        if (status != HEW_OK) {
            s->residual = s->backward_error = NAN;
            return status;
        }
        if (verdict != HEW_SOLVED && (worst == HEW_SOLVED || s->residual > before)) {
            worst = verdict;
            worst_col = col;
        }
    }
    s->converged = worst == HEW_SOLVED;
    return explain(r->solver, worst, worst_col, c->tol);
}

static hew_status solve(hew_solver *solver, hew_operation operation, columns *c) {
    hew_statistics *s = &solver->statistics;
    s->converged = s->iterations = 0;
    s->residual = s->backward_error = NAN;
    request r;
    HEW_TRY(begin(solver, operation, c->b, c->x, &r));
    if (c->guess) {
        HEW_TRY(hew_dense_check(c->guess, "the guess", solver->error));
        HEW_TRY(check_rows(c->guess, "the guess", solver->size, c->b->cols, solver->error));
    }
    c->tol = hew_setting_or(solver->settings.tol, hew_scalar_is_single(c->x->scalar) ? 1e-4 : 1e-8);
    const hew_sparse *matrix = &solver->matrix.rows;
    if (operation != HEW_PLAIN) {
        solver->matrix.keep_columns = true;
        HEW_TRY(hew_held_transpose(solver, &solver->matrix, &matrix));
    }
    hew_space space = hew_space_begin(&solver->memory, solver->runtime, matrix);
    const hew_status status = solve_columns(&r, c, &space);
    hew_arena_release(&space.arena);
    return status;
}

hew_status hew_solver_solve(hew_solver *solver, hew_operation operation, const hew_dense *b,
                            const hew_dense *guess, const hew_dense *x, hew_error *error) {
    if (!solver)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the solver is NULL");
    hew_status status = hew_call_begin(solver, HEW_SOLVE, error);
    if (status == HEW_OK)
        status = solve(solver, operation, &(columns){.b = b, .guess = guess, .x = x});
    return hew_call_end(solver, status);
}

/* Applies the factor to as many of the system's vectors, from `first` on, as `in` has rows. */
static hew_status apply_batch(const request *r, const hew_dense *b, const hew_dense *x,
                              int64_t first, hew_view in, hew_view out) {
    const size_t size = hew_kernels_for(r->wide)->size;
    slice slices[HEW_MOST_VECTORS];
    double sizes[HEW_MOST_VECTORS];
    for (int32_t v = 0; v < in.rows; v++) {
        const int64_t col = (first + v) / r->parts;
        slices[v] = (slice){b, col, (int)((first + v) % r->parts), column_exponent(b, col)};
        sizes[v] = 1;
        read_slice(r, slices[v], hew_view_rows(in, size, v, 1).at, in.stride);
    }
    const hew_application application = {in, out, sizes, r->operation != HEW_PLAIN,
                                         hew_plan_is_definite(&r->solver->plan)};
    HEW_TRY(hew_apply_prepared(r->solver, &application));
    for (int32_t v = 0; v < in.rows; v++) {
        slices[v].array = x;
        write_slice(r, slices[v], hew_view_rows(out, size, v, 1).at, out.stride);
    }
    return HEW_OK;
}

static hew_status apply(hew_solver *solver, hew_operation operation, const hew_dense *b,
                        const hew_dense *x) {
    request r;
    HEW_TRY(begin(solver, operation, b, x, &r));
    const int64_t total = b->cols * r.parts;
    const int32_t most = solver->preconditioner     ? 1
                         : total < HEW_MOST_VECTORS ? (int32_t)total
                                                    : HEW_MOST_VECTORS;
    const size_t size = hew_kernels_for(r.wide)->size;
    char *room = hew_allocate(&solver->memory, (int64_t)solver->size * hew_max(most, 2), size);
    hew_status status = room ? HEW_OK : HEW_OUT_OF_MEMORY;
    for (int64_t first = 0; status == HEW_OK && first < total; first += most) {
        const int32_t count = total - first < most ? (int32_t)(total - first) : most;
        char *out = solver->preconditioner ? room + (size_t)solver->size * size : room;
        status = apply_batch(&r, b, x, first, hew_view_of(room, count, solver->size),
                             hew_view_of(out, count, solver->size));
    }
    hew_release(room);
    return status;
}

hew_status hew_solver_apply(hew_solver *solver, hew_operation operation, const hew_dense *b,
                            const hew_dense *x, hew_error *error) {
    if (!solver)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the solver is NULL");
    hew_status status = hew_call_begin(solver, HEW_SOLVE, error);
    if (status == HEW_OK)
        status = apply(solver, operation, b, x);
    return hew_call_end(solver, status);
}
