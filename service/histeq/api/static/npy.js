// NumPy's .npy files, as the service writes them: little-endian, in C order.

// prettier-ignore
const TYPES = {
  b1: Uint8Array, u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, u8: BigUint64Array,
  i1: Int8Array, i2: Int16Array, i4: Int32Array, i8: BigInt64Array,
  f2: globalThis.Float16Array, f4: Float32Array, f8: Float64Array,
};

// By the number of axes.
const DEFAULT_AXES = { 2: "HW", 3: "HWC", 4: "DHWC" };
const SYNONYMS = { X: "W", Y: "H", Z: "D" };

/** A function from an axis's letter to its length and stride. `typed` is the option `axes`. */
function axesOf(shape, typed = DEFAULT_AXES[shape.length]) {
  const given = typed.toUpperCase().match(/[A-Z]/g);
  // Channels that `axes` does not name come last.
  const letters = [...given.map((letter) => SYNONYMS[letter] ?? letter), "C"];
  return (letter) => {
    const index = letters.indexOf(letter);
    const stride = shape.slice(index + 1).reduce((product, length) => product * length, 1);
    return { length: shape[index] ?? 1, stride };
  };
}

/**
 * A function from a frame's index to that frame. In a frame, `at(x, y)` gives a pixel's samples in
 * the bands that a picture shows.
 */
export function parseNpy(buffer, axes) {
  const length = new DataView(buffer).getUint16(8, true);
  const header = new TextDecoder().decode(new Uint8Array(buffer, 10, length));
  const shape = header
    .match(/'shape': \((.*?)\)/)[1]
    .match(/\d+/g)
    .map(Number);
  const [time, depth, rows, columns, planes] = [..."TDHWC"].map(axesOf(shape, axes));
  const [height, width, channels] = [rows.length, columns.length, planes.length];
  const type = header.match(/'descr': '.(\w+)'/)[1];
  const data = new TYPES[type](buffer, 10 + length);
  const bands = channels >= 3 ? [0, 1, 2] : [0];
  return (frame, isBottomUp = false) => {
    const volume = Math.floor(frame / depth.length);
    const start = volume * time.stride + (frame % depth.length) * depth.stride;
    const sampleAt = (x, y, band) => {
      const row = isBottomUp ? height - 1 - y : y;
      return Number(data[start + row * rows.stride + x * columns.stride + band * planes.stride]);
    };
    const sample = (pixel, band) => sampleAt(pixel % width, Math.floor(pixel / width), band);
    const at = (x, y) => bands.map((band) => sampleAt(x, y, band));
    return { width, height, channels, bands, sample, at, fractional: type.startsWith("f") };
  };
}
