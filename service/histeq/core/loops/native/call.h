/* One call from Python: borrowing the arrays, releasing the GIL, and undoing both. */

#ifndef HISTEQ_CALL_H
#define HISTEQ_CALL_H

#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "arrays.h"

enum { MOST_ARRAYS = 12 };

typedef struct {
    Py_buffer views[MOST_ARRAYS];
    int views_held;
    PyThreadState *thread; /* Not NULL while the GIL is released. */
} Call;

/* Convert the tuple `args`, as PyArg_ParseTuple does, and release the GIL. `format` has a letter
   for each argument, and a pointer to the variable for each follows:

       w  Array   to be written
       r  Array   to be read
       o  Array   to be read, or None
       d  double
       n  Size

   Returns false if the loop cannot run. In either case, `end_call` must follow. */
bool
begin_call(Call *call, PyObject *args, const char *format, ...);

/* Returns `done` as a Python bool, or NULL if `begin_call` has raised an exception. */
PyObject *
end_call(Call *call, bool done);

#endif
