/* This folder is compiled once for each scalar type and instruction set. These are the functions of
 * one such compilation. typed_NAME has the type of the field NAME in kernels/kernels.h, which
 * describes it, and the linker knows it by a name that is the compilation's own. */
#ifndef HEW_TYPED_TYPED_H
#define HEW_TYPED_TYPED_H

#include "kernels/typed/scalar.h"

/* clang-format off */
#define EACH_KERNEL(X)                                                                             \
    X(multiply) X(outer) X(inner) X(outer_lower) X(copy) X(transpose) X(conjugate) X(sign_rows)    \
    X(sign_cols) X(add_entries) X(scatter_add) X(scatter_cols) X(gather_cols) X(spread_rows)       \
    X(is_finite) X(compress) X(sample) X(triangle_bytes) X(factor_diagonal) X(forward) X(backward) \
    X(load) X(store) X(sparse_multiply) X(dot) X(weighted_dot) X(combine) X(orthonormalise)   \
    X(recompress) X(pivot_size) X(pivot_direction)
/* clang-format on */

#define QUOTE_EXPANDED(text) #text
#define QUOTE(text) QUOTE_EXPANDED(text)
#define DECLARE_LIKE(field, name, prefix)                                                          \
    __typeof__(*(hew_kernels){0}.field) typed_##name __asm__(QUOTE(prefix) #name)
#define DECLARE(name) DECLARE_LIKE(name, name, HEW_PREFIX);

EACH_KERNEL(DECLARE)
DECLARE(bfloat16_bytes)
DECLARE(to_bfloat16)
DECLARE(residual)

/* A compilation may borrow these from another. */
DECLARE_LIKE(forward_one, forward_one, HEW_SWEEP_PREFIX);
DECLARE_LIKE(backward_one, backward_one, HEW_SWEEP_PREFIX);

/* These are not in the table: P = A^H B, and the reverse of to_bfloat16, but for its rounding. */
DECLARE_LIKE(inner, project, HEW_PREFIX);
DECLARE_LIKE(to_bfloat16, from_bfloat16, HEW_PREFIX);

#endif
