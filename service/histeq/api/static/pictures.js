// Before and After as pictures on comparable scales, and as numbers.

import { share } from "./numbers.js";
import { alone, picture, remembering, samples, withOptions } from "./service.js";

const SHOWN_BY_BROWSERS = ["image/png", "image/jpeg", "image/webp", "image/bmp"];
// With a depth, the service stretches a deep image of a narrow range before it blends the result
// in, except at strength 0. So this strength, which changes no pixel, gives the very picture that
// a small strength starts from.
const TRACE = 1e-9;

const rememberedPicture = remembering(picture);
const rememberedSamples = remembering(samples);

/** The input's own numbers. */
export function samplesBefore(job) {
  const input = alone(job, "bands", "frame", "nodata");
  return rememberedSamples(withOptions(input, { strength: 0, range: "own" }));
}

/** The result's numbers, at the depth that its format has given it. */
export const samplesAfter = (job, reply) =>
  samples(withOptions(job, { depth: reply.options.depth }));

/** Any file as the service reads it, in 8 bits. */
export function pictureOf(job, strength = TRACE) {
  const color = job.options.color === "linked" ? "linked" : null;
  const input = alone(job, "bands", "frame", "levels", "nodata");
  return rememberedPicture(withOptions(input, { color, strength, depth: 8 }));
}

/** Whether a deep result holds some of the input, at the little brightness that it has there. */
export function keepsDarkPart({ options, others }, reply) {
  const selects = (options.region || others.mask) && options.apply !== "all";
  const deep = reply.levels > 256 && !reply.options.depth && !options.range && !options.levels;
  return deep && Boolean(options.strength || selects);
}

/** [before, after] as bitmaps. `input` is what /v1/histogram says of the file. */
export function picturesOf(job, input, { reply, file }) {
  const levels = [Number(job.options.levels ?? input.levels), reply.levels];
  if (job.options.range === "own" && (job.options.levels || levels.some((count) => count > 256))) {
    return inOwnUnits(job, reply, levels);
  }
  return Promise.all([before(job, input, reply), after(job, reply, file)]);
}

async function before(job, input, reply) {
  const { bands, frame, levels, strength } = job.options;
  if (input.levels === 256 && !bands && !frame && !levels) {
    const bitmap = await createImageBitmap(job.file).catch(() => null); // Few formats are known.
    if (bitmap?.width === reply.width && bitmap.height === reply.height) return bitmap;
  }
  const plainConversion = Number(strength) === 0 && reply.options.depth;
  return pictureOf(job, plainConversion ? 0 : TRACE);
}

function after(job, reply, file) {
  const dark = (job.options.levels && !reply.options.depth) || keepsDarkPart(job, reply);
  if (SHOWN_BY_BROWSERS.includes(file.type) && !dark) return createImageBitmap(file);
  if (job.options.range === "own") return picture(job);
  const least = reply.options.depth ? 0 : TRACE;
  const strength = Math.max(job.options.strength ?? 1, least);
  return picture(withOptions(job, { depth: 8, strength }));
}

/** Both sides get the same black and white, unless the result has a reference's units. */
async function inOwnUnits(job, reply, levels) {
  const sides = await Promise.all([samplesBefore(job), samplesAfter(job, reply)]);
  // The reply has the value as it was typed, which may be a float32 cut short.
  const nodata = Number(reply.options.nodata);
  const isData = (value) =>
    Number.isFinite(value) && !(Math.abs(value - nodata) <= 1e-7 * Math.abs(nodata));
  return Promise.all(
    sides.map((side, index) => {
      const from = job.others.reference ? index : 0;
      const whole = levels[from] < 65536;
      return shaded(side, whole ? [0, levels[from] - 1] : bulk(sides[from], isData), isData);
    }),
  );
}

/** The range of the samples without the outermost thousandths, judged from a part of them. */
function bulk({ width, height, bands, sample }, isData) {
  const values = [];
  const stride = Math.max((width * height) / 100_003, 1);
  for (let pixel = 0; pixel < width * height; pixel += stride) {
    values.push(...bands.map((band) => sample(Math.floor(pixel), band)).filter(isData));
  }
  const sorted = Float64Array.from(values).sort();
  const cut = Math.floor(sorted.length / 1000);
  return [sorted[cut], sorted.at(-1 - cut)];
}

/** A pixel that has no data in any band is transparent. */
function shaded({ width, height, bands, sample }, range, isData) {
  const image = new ImageData(width, height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    for (let channel = 0; channel < 3; channel++) {
      const value = sample(pixel, bands[channel] ?? 0);
      if (!isData(value)) continue;
      image.data[4 * pixel + channel] = 255 * share(value, range);
      image.data[4 * pixel + 3] = 255;
    }
  }
  return createImageBitmap(image);
}
