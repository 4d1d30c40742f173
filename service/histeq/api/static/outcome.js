// Fetching all that is shown for one job, so that it can go on show in one step.

import { isSmall } from "./matrices.js";
import {
  framesShown,
  pictureOf,
  picturesOf,
  sampleCount,
  samplesAfter,
  samplesBefore,
} from "./pictures.js";
import { alone, equalize, measure, remembering, withOptions } from "./service.js";
import * as slices from "./slices.js";
import { hasLevels, workingOf } from "./working.js";

const FINEST_BINS = 65536;
// Both sides' numbers are not fetched for an image of more samples than this.
const MOST_SAMPLES = 40e6;

const measured = remembering(measure);

/** What the whole file is like. Of a stack that is too large to read whole, what its frame is. */
export async function inputOf(job) {
  const whole = measured(alone(job, "nodata"));
  return job.options.frame ? whole.catch(() => measured(alone(job, "nodata", "frame"))) : whole;
}

/** The reply with a bin for each level, if the input is one that is worked by hand. */
async function inDetail(job, reply, samples) {
  if (!samples && !reply.pixels && !job.file.typed) return null;
  if (hasLevels(reply, samples) && !job.options.bins) return reply;
  return (await equalize(withOptions(job, { bins: FINEST_BINS }))).reply;
}

/** A mask's, reference's or basis's picture, and a reference's histogram. JSON has neither. */
async function otherOf(job, name) {
  const other = { ...withOptions(alone(job, "nodata"), { axes: null }), file: job.others[name] };
  const bitmap = await pictureOf(other).catch(() => null);
  const wanted = bitmap && name === "reference";
  return [name, { bitmap, measurement: wanted ? await measured(other) : null }];
}

/** `input` is what `inputOf` gave. */
export async function outcomeOf(job, input) {
  const result = await equalize(job);
  const { reply } = result;
  const loadSamples = () => Promise.all([samplesBefore(job, reply), samplesAfter(job, reply)]);
  const [sides, samples, ...others] = await Promise.all([
    picturesOf(job, input, result),
    isSmall(reply) ? loadSamples().then((both) => both.map((side) => side(0))) : null,
    ...Object.keys(job.others).map((name) => otherOf(job, name)),
  ]);
  const detailed = await inDetail(job, reply, samples?.[0]);
  const slice = slices.indexFor(job.file, framesShown(reply));
  const bitmaps = await Promise.all(sides.map((side) => side(slice)));
  const affordable = sampleCount(reply) <= MOST_SAMPLES;
  return {
    ...result,
    job,
    input,
    sides,
    slice,
    bitmaps,
    samples,
    levels: Number(job.options.levels ?? input.levels),
    loadSamples: affordable ? loadSamples : null,
    others: Object.fromEntries(others),
    detailed,
    working: detailed && workingOf(detailed, samples?.[0]),
  };
}
