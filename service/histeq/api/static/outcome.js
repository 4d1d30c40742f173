// Fetching all that is shown for one job, so that it can go on show in one step.

import { isSmall } from "./matrices.js";
import { pictureOf, picturesOf, samplesAfter, samplesBefore } from "./pictures.js";
import { alone, equalize, measure, remembering, withOptions } from "./service.js";
import { hasLevels, workingOf } from "./working.js";

const FINEST_BINS = 65536;
// Both sides' numbers are not fetched for an image of more samples than this.
const MOST_SAMPLES = 40e6;

const measured = remembering(measure);

/** What the whole file is like. Of a stack that is too large to read whole, what its frame is. */
async function inputOf(job) {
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
  const other = { ...alone(job, "nodata"), file: job.others[name] };
  const bitmap = await pictureOf(other).catch(() => null);
  const wanted = bitmap && name === "reference";
  return [name, { bitmap, measurement: wanted ? await measured(other) : null }];
}

export async function outcomeOf(job) {
  const input = await inputOf(job);
  const result = await equalize(job);
  const { reply } = result;
  const loadSamples = () => Promise.all([samplesBefore(job), samplesAfter(job, reply)]);
  const [bitmaps, samples, ...others] = await Promise.all([
    picturesOf(job, input, result),
    isSmall(reply) ? loadSamples() : null,
    ...Object.keys(job.others).map((name) => otherOf(job, name)),
  ]);
  const detailed = await inDetail(job, reply, samples?.[0]);
  const affordable = reply.width * reply.height * reply.channels * reply.frames <= MOST_SAMPLES;
  return {
    ...result,
    job,
    input,
    bitmaps,
    samples,
    levels: Number(job.options.levels ?? input.levels),
    loadSamples: affordable ? loadSamples : null,
    others: Object.fromEntries(others),
    detailed,
    working: detailed && workingOf(detailed, samples?.[0]),
  };
}
