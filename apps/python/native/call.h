/* One call into the library: on Python's buffers, without the interpreter lock, and open to Ctrl-C.
 * The Python side converts arrays and lets one thread at a time use a handle; this side checks all
 * that could make the library read outside a buffer. */
#ifndef HEW_PYTHON_CALL_H
#define HEW_PYTHON_CALL_H

#include "handle.h"

/* It starts zeroed. Once it has borrowed a buffer or begun, it must be finished. */
typedef struct hew_python_call {
    hew_error error;
    hew_handle *roots[2]; /* that it occupies */
    PyThreadState *thread;
    double next_check;
    int borrowed;
    Py_buffer buffers[6]; /* two matrices at most */
} hew_python_call;

/* These borrow arrays until the call is finished. They return false with an exception set. */
bool hew_python_input(hew_python_call *call, PyObject *array, hew_dense *dense);
bool hew_python_output(hew_python_call *call, PyObject *array, hew_dense *dense);
bool hew_python_sparse(hew_python_call *call, PyObject *parts, hew_csr *matrix);
bool hew_python_integers(hew_python_call *call, PyObject *array, const int32_t **values,
                         int64_t *count);

/* Releases the interpreter lock for work with one or two handles. `second` may be NULL. */
void hew_python_begin(hew_python_call *call, const hew_handle *first, const hew_handle *second);

/* Returns the outcome, which is the status and its message, or NULL if an exception is pending. */
PyObject *hew_python_finish(hew_python_call *call, hew_status status);

/* The same for a call that makes an object: the outcome, and the object's capsule or None. The
 * object is on the tree of the call's first handle, if the call has begun. */
PyObject *hew_python_deliver(hew_python_call *call, hew_status status, hew_handle_kind kind,
                             void *object);

/* The module's functions, by the header that they serve. */
extern PyMethodDef hew_python_solver_methods[];
extern PyMethodDef hew_python_question_methods[];
extern PyMethodDef hew_python_hmatrix_methods[];
extern PyMethodDef hew_python_schur_methods[];

#endif
