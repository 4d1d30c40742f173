// Numbers as people read them.

/** A whole number in full, unless it is huge, and any other to so many digits. */
export function written(value, digits = 5) {
  const size = Math.abs(value);
  if (!Number.isFinite(value)) return String(value).replace("Infinity", "∞");
  if (size >= 1e10 || (size && size < 1e-4)) {
    return value.toExponential(digits - 1).replace(/\.?0*e/, "e");
  }
  const whole = Number.isInteger(value) || size >= 10 ** digits;
  return String(whole ? Math.round(value) : Number(value.toPrecision(digits)));
}

export const grouped = (count) => count.toLocaleString("en");

/** Where a value lies from `low` to `high`, as 0 to 1. Halves keep a range of ±1e308 finite. */
export function share(value, [low, high]) {
  return Math.min(Math.max((value / 2 - low / 2) / (high / 2 - low / 2) || 0, 0), 1);
}

/** At most about `most` round values from `low` to `high`, each as [value, label]. */
export function ticks([low, high], most, whole) {
  const finest = whole ? 1 : 1e-300;
  const rough = Math.max(high / most - low / most, Math.max(-low, high) * 1e-14, finest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= rough);
  const [unit, suffix] = step < 5e3 || step >= 1e9 ? [1, ""] : step < 5e5 ? [1e3, "k"] : [1e6, "M"];
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return [value, value ? written(value / unit, 15) + suffix : "0"];
  });
}
