// Turning samples into a picture.

import { share } from "./numbers.js";

const PIXELS_JUDGED = 100_003;

/** The range of a volume's samples without the outermost thousandths, judged from some of them. */
export function bulk(volume, frames, isData) {
  const values = [];
  for (let frame = 0; frame < frames; frame++) {
    const { width, height, bands, sample } = volume(frame);
    const stride = Math.max((width * height * frames) / PIXELS_JUDGED, 1);
    for (let pixel = 0; pixel < width * height; pixel += stride) {
      values.push(...bands.map((band) => sample(Math.floor(pixel), band)).filter(isData));
    }
  }
  const sorted = Float64Array.from(values).sort();
  const cut = Math.floor(sorted.length / 1000);
  return [sorted[cut], sorted.at(-1 - cut)];
}

/** `range` is [black, white]. A pixel that has no data in any band is transparent. */
export function shaded(frame, range, { isData = () => true, hasAlpha = false }) {
  const { width, height, bands, sample } = frame;
  const image = new ImageData(width, height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    for (let channel = 0; channel < 3; channel++) {
      const value = sample(pixel, bands[channel] ?? 0);
      if (!isData(value)) continue;
      image.data[4 * pixel + channel] = 255 * share(value, range);
      image.data[4 * pixel + 3] = hasAlpha ? sample(pixel, bands.length) : 255;
    }
  }
  return createImageBitmap(image);
}
