/* One call from Python: borrowing the arrays, releasing the GIL, and undoing both. */

#include "call.h"

#include <stdarg.h>

/* Returns false unless the buffer has numbers in native byte order, in rows without gaps. */
static bool
describe(Array *array, const Py_buffer *view) {
    const char *format = view->format[0] == '=' ? view->format + 1 : view->format;
    if (strlen(format) != 1 || strchr("?BbHhIifqld", format[0]) == NULL) {
        return false;
    }
    if (view->ndim != 1 && view->ndim != 2) {
        return false;
    }
    array->data = view->buf;
    array->type = format[0] == 'l' && view->itemsize == 8 ? INT64 : (Type)format[0];
    array->sample_size = view->itemsize;
    array->length = view->shape[0];
    array->width = view->ndim == 2 ? view->shape[1] : 1;
    array->stride = view->strides[0];
    return array->width == 1 || (array->width > 1 && view->strides[1] == view->itemsize);
}

static bool
borrow(Call *call, Array *array, PyObject *object, int flags) {
    Py_buffer *view = &call->views[call->views_held];
    if (PyObject_GetBuffer(object, view, flags) != 0) {
        PyErr_Clear(); /* NumPy's loop runs next, and says what is wrong. */
        return false;
    }
    call->views_held++;
    return describe(array, view);
}

static bool
convert(Call *call, PyObject *object, char letter, va_list *variables) {
    if (letter == 'd') {
        *va_arg(*variables, double *) = PyFloat_AsDouble(object);
        return !PyErr_Occurred();
    }
    if (letter == 'n') {
        *va_arg(*variables, Size *) = PyNumber_AsSsize_t(object, PyExc_OverflowError);
        return !PyErr_Occurred();
    }
    Array *array = va_arg(*variables, Array *);
    if (letter == 'o' && object == Py_None) {
        *array = (Array){.type = ABSENT};
        return true;
    }
    return borrow(call, array, object, letter == 'w' ? PyBUF_RECORDS : PyBUF_RECORDS_RO);
}

bool
begin_call(Call *call, PyObject *args, const char *format, ...) {
    call->views_held = 0;
    call->thread = NULL;

    Py_ssize_t expected = strlen(format);
    if (PyTuple_Size(args) != expected) {
        PyErr_Format(PyExc_TypeError, "this loop takes %zd arguments", expected);
        return false;
    }

    bool usable = true;
    va_list variables;
    va_start(variables, format);
    for (Py_ssize_t i = 0; usable && i < expected; i++) {
        usable = convert(call, PyTuple_GetItem(args, i), format[i], &variables);
    }
    va_end(variables);

    if (usable) {
        call->thread = PyEval_SaveThread();
    }
    return usable;
}

PyObject *
end_call(Call *call, bool done) {
    if (call->thread != NULL) {
        PyEval_RestoreThread(call->thread);
    }
    for (int i = 0; i < call->views_held; i++) {
        PyBuffer_Release(&call->views[i]);
    }
    return PyErr_Occurred() ? NULL : PyBool_FromLong(done);
}
