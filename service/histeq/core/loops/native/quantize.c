/* Turning floats into levels of 16 bits. */

#include "loops.h"

INLINE double
get_float(const UInt8 *samples, Size index, Type type) {
    if (type == FLOAT32) {
        return ((const Float32 *)samples)[index];
    }
    return ((const Float64 *)samples)[index];
}

INLINE void
quantize_of_type(UInt16 *out, const UInt8 *samples, Size n, double low, double high, Type type) {
    /* Halving is exact, and keeps the width of a range such as -1e308 to 1e308 finite. */
    double half = -low > 1 || high > 1 ? 0.5 : 1.0;
    double width = high * half - low * half;
    for (Size i = 0; i < n; i++) {
        double value = get_float(samples, i, type);
        double raised = value > low ? value : low; /* NaN is not greater. */
        double fraction = (MIN(raised, high) * half - low * half) / width;
        out[i] = (int32_t)(fraction * 65535 + 0.5);
    }
}

INLINE void
quantize_samples_loop(Array out, Array samples, double low, double high) {
    ChunkBuffer buffer;
    for (Size start = 0; start < out.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(out, start);
        const UInt8 *chunk = read_chunk(samples, start, buffer);
        if (samples.type == FLOAT32) {
            quantize_of_type((UInt16 *)row_at(out, start), chunk, n, low, high, FLOAT32);
        } else {
            quantize_of_type((UInt16 *)row_at(out, start), chunk, n, low, high, FLOAT64);
        }
    }
}

DEFINE_FOR_EACH_CPU(
    quantize_samples, (Array out, Array samples, double low, double high), (out, samples, low, high)
)

bool
quantize(Array out, Array samples, double low, double high) {
    if ((samples.type != FLOAT32 && samples.type != FLOAT64) || samples.width != 1) {
        return false;
    }
    if (!has_shape(out, UINT16, samples.length, 1) || !is_contiguous(out)) {
        return false;
    }
    if (!(-DBL_MAX <= low && low < high && high <= DBL_MAX)) {
        return false;
    }
    quantize_samples(out, samples, low, high);
    return true;
}
