// NumPy's .npy files, as the service writes them: little-endian, in C order.

// prettier-ignore
const TYPES = {
  b1: Uint8Array, u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, u8: BigUint64Array,
  i1: Int8Array, i2: Int16Array, i4: Int32Array, i8: BigInt64Array,
  f2: globalThis.Float16Array, f4: Float32Array, f8: Float64Array,
};

/**
 * A function from a frame's index to that frame. In a frame, `at(x, y)` gives a pixel's samples in
 * the bands that a picture shows.
 */
export function parseNpy(buffer) {
  const length = new DataView(buffer).getUint16(8, true);
  const header = new TextDecoder().decode(new Uint8Array(buffer, 10, length));
  const shape = header
    .match(/'shape': \((.*?)\)/)[1]
    .match(/\d+/g)
    .map(Number);
  const [height, width, channels = 1] = shape.slice(-3);
  const type = header.match(/'descr': '.(\w+)'/)[1];
  const data = new TYPES[type](buffer, 10 + length);
  const bands = channels >= 3 ? [0, 1, 2] : [0];
  return (frame) => {
    const start = frame * height * width * channels;
    const sample = (pixel, band) => Number(data[start + pixel * channels + band]);
    const at = (x, y) => bands.map((band) => sample(y * width + x, band));
    return { width, height, channels, bands, sample, at, fractional: type.startsWith("f") };
  };
}
