/* Compiling a loop for several sets of vector instructions, and choosing one at run time. */

#ifndef HISTEQ_CPU_H
#define HISTEQ_CPU_H

#include <float.h>
#include <stdbool.h>

#if FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2 || defined __FAST_MATH__
#error "these floats would not round as NumPy's do"
#endif

/* A function that is always inlined. It takes on its caller's vector instructions, and an argument
   that is a constant, such as the size of a sample, gives a copy of it made for that constant. */
#define INLINE static inline __attribute__((always_inline))

/* Stands before a loop whose iterations are independent, so that the loop is vectorized even if
   its output may be its input. */
#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

typedef enum { BASELINE, AVX2, AVX512 } Vectors;

extern Vectors vectors_in_use;

/* Use the widest instructions that the CPU has, up to `widest`. */
void
use_vectors(long widest);

#ifdef __x86_64__

#define TARGET_AVX2 __attribute__((target("avx2,bmi2")))
#define TARGET_AVX512 __attribute__((target("avx512bw,avx512dq,avx512vl,avx512vbmi,bmi2")))
#define USING_AVX2 (vectors_in_use >= AVX2)
#define USING_AVX512 (vectors_in_use >= AVX512)

/* Define the function `name`, which runs the inline function `name_loop` as compiled for the
   instructions in use. `parameters` and `arguments` are lists in parentheses. */
#define DEFINE_FOR_EACH_CPU(name, parameters, arguments) \
    TARGET_AVX512 static void name##_with_avx512 parameters { \
        name##_loop arguments; \
    } \
    TARGET_AVX2 static void name##_with_avx2 parameters { \
        name##_loop arguments; \
    } \
    static void name##_with_baseline parameters { \
        name##_loop arguments; \
    } \
    __attribute__((noinline)) static void name parameters { \
        if (USING_AVX512) { \
            name##_with_avx512 arguments; \
        } else if (USING_AVX2) { \
            name##_with_avx2 arguments; \
        } else { \
            name##_with_baseline arguments; \
        } \
    }

#else

#define USING_AVX2 false
#define USING_AVX512 false

#define DEFINE_FOR_EACH_CPU(name, parameters, arguments) \
    __attribute__((noinline)) static void name parameters { \
        name##_loop arguments; \
    }

#endif
#endif
