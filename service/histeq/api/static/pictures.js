// Before and After as pictures on comparable scales, and as numbers.
//
// A side is a function from a frame's index to a promise of its bitmap.

import { bulk, shaded } from "./shading.js";
import { alone, picture, remembering, samples, withOptions } from "./service.js";

const SHOWN_BY_BROWSERS = ["image/png", "image/jpeg", "image/webp", "image/bmp"];
// With a depth, the service stretches a deep image of a narrow range before it blends the result
// in, except at strength 0. So this strength, which changes no pixel, gives the very picture that
// a small strength starts from.
const TRACE = 1e-9;
// All frames are fetched up to this many samples. Of a larger volume, only the first is shown.
const MOST_VOLUME_SAMPLES = 200e6;

const rememberedPicture = remembering(picture);
const rememberedVolume = remembering(samples);
const rememberedSamples = remembering(samples);

export const hasBands = ({ planes }) => planes[0].name.startsWith("band");
export const sampleCount = (reply) => reply.width * reply.height * reply.channels * reply.frames;

/** How many of the result's frames can be shown. */
export const framesShown = (reply) => (sampleCount(reply) > MOST_VOLUME_SAMPLES ? 1 : reply.frames);

/** An NPY has the file's order of rows. The page shows them upright, as `region` counts them. */
async function upright(fetching, reply) {
  const volume = await fetching;
  return (index) => volume(index, reply.bottom_up);
}

/** The input's own numbers. */
export function samplesBefore(job, reply) {
  const input = alone(job, "bands", "frame", "nodata");
  return upright(rememberedSamples(withOptions(input, { strength: 0, range: "own" })), reply);
}

/** The result's numbers, at the depth that its format has given it. */
export const samplesAfter = (job, reply) =>
  upright(samples(withOptions(job, { depth: reply.options.depth })), reply);

/** The job that gives a file as the service reads it, or as its window shows it, in 8 bits. */
function unequalized(job, strength = TRACE) {
  if (job.options.window) {
    const input = alone(job, "bands", "frame", "nodata", "window");
    return withOptions(input, { method: "stretch", color: "linked", depth: 8 });
  }
  const input = alone(job, "bands", "frame", "levels", "nodata");
  const color = job.options.color === "linked" ? "linked" : null;
  return withOptions(input, { color, strength, depth: 8 });
}

export const pictureOf = (job) => rememberedPicture(unequalized(job));

/** Whether a deep result holds some of the input, at the little brightness that it has there. */
export function keepsDarkPart({ options, others }, reply) {
  const selects = (options.region || others.mask) && options.apply !== "all";
  const deep = reply.levels > 256 && !reply.options.depth && !options.range && !options.levels;
  return deep && Boolean(options.strength || selects);
}

/** The sides [before, after]. `input` is what /v1/histogram says of the file. */
export async function picturesOf(job, input, { reply, file }) {
  const levels = [Number(job.options.levels ?? input.levels), reply.levels];
  if (job.options.range === "own" && (job.options.levels || levels.some((count) => count > 256))) {
    return inOwnUnits(job, reply, levels);
  }
  if (framesShown(reply) > 1) return ofVolume(job, reply);
  const bitmaps = await Promise.all([before(job, input, reply), after(job, reply, file)]);
  return bitmaps.map((bitmap) => async () => bitmap);
}

function jobBefore(job, reply) {
  const plainConversion = Number(job.options.strength) === 0 && reply.options.depth;
  return unequalized(job, plainConversion ? 0 : TRACE);
}

function jobAfter(job, reply) {
  if (job.options.range === "own") return job;
  const least = reply.options.depth ? 0 : TRACE;
  return withOptions(job, { depth: 8, strength: Math.max(job.options.strength ?? 1, least) });
}

async function before(job, input, reply) {
  const { bands, frame, levels, window } = job.options;
  if (input.levels === 256 && !bands && !frame && !levels && !window) {
    const bitmap = await createImageBitmap(job.file).catch(() => null); // Few formats are known.
    if (bitmap?.width === reply.width && bitmap.height === reply.height) return bitmap;
  }
  return rememberedPicture(jobBefore(job, reply));
}

function after(job, reply, file) {
  const dark = (job.options.levels && !reply.options.depth) || keepsDarkPart(job, reply);
  if (SHOWN_BY_BROWSERS.includes(file.type) && !dark) return createImageBitmap(file);
  return picture(jobAfter(job, reply));
}

/** Both volumes are fetched whole, so that a slice is the download's, and comes without a wait. */
async function ofVolume(job, reply) {
  const volumes = [rememberedVolume(jobBefore(job, reply)), samples(jobAfter(job, reply))];
  const side = (volume) => (index) => {
    const frame = volume(index);
    const hasAlpha = frame.channels === frame.bands.length + 1 && !hasBands(reply);
    return shaded(frame, [0, 255], { hasAlpha });
  };
  return (await Promise.all(volumes.map((volume) => upright(volume, reply)))).map(side);
}

/** Both sides get the same black and white, unless the result has a reference's units. */
async function inOwnUnits(job, reply, levels) {
  const sides = await Promise.all([samplesBefore(job, reply), samplesAfter(job, reply)]);
  // The reply has the value as it was typed, which may be a float32 cut short.
  const nodata = Number(reply.options.nodata);
  const isData = (value) =>
    Number.isFinite(value) && !(Math.abs(value - nodata) <= 1e-7 * Math.abs(nodata));
  return sides.map((side, index) => {
    const from = job.others.reference ? index : 0;
    const whole = levels[from] < 65536;
    const usual = () => (whole ? [0, levels[from] - 1] : bulk(sides[from], reply.frames, isData));
    const range = (!from && reply.window) || usual();
    return (frame) => shaded(side(frame), range, { isData });
  });
}
