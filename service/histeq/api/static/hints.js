// Advice that follows from what the input turned out to be. A hint is { text, cures }, and each
// cure is a button's words with the options that it sets.

import { framesShown, hasBands, keepsDarkPart } from "./pictures.js";

// The thinnest tile that the page suggests.
const FRAMES_IN_A_TILE = 4;

/** The page offers buttons in place of this warning, which names an option. */
export const isAnsweredByHint = ({ code }, { job }) =>
  code === "metadata_dropped" && !job.options.metadata;

function fewBits({ job, input, working }) {
  const [{ stats }] = input.planes;
  if (!working || job.options.levels || input.levels !== 256 || stats.max > 15) return null;
  const bits = Math.max(stats.max.toString(2).length, 2);
  return {
    text: `Nothing is above ${stats.max} on a scale of 256 levels. Is this a ${bits}-bit image?`,
    cures: { [`Use ${2 ** bits} levels`]: { levels: 2 ** bits } },
  };
}

function manyBands({ job, input }) {
  if (!hasBands(input) || job.options.bands) return null;
  const count = input.planes.length;
  const choices = count > 3 ? ["3,2,1", "4,3,2"] : count === 2 ? ["2"] : [];
  const shown = count < 3 ? "the first" : "the first three as red, green and blue";
  return {
    text: `The result has all ${count} bands, and the picture shows ${shown}.`,
    cures: Object.fromEntries(choices.map((bands) => [`Use ${bands}`, { bands }])),
  };
}

function darkPart({ job, reply, samples }) {
  const warned = reply.warnings.some(({ code }) => code === "scales_mixed");
  const isNarrow = ({ before: { bin_width, stats } }) =>
    Number.isInteger(bin_width) && stats.max - stats.min < reply.levels / 4;
  const faint = job.options.strength && reply.planes.some(isNarrow);
  if (samples || !keepsDarkPart(job, reply) || !(warned || faint)) return null;
  return {
    text:
      "The picture is stretched to be visible. In the download, the part that is not " +
      "equalized keeps its low values, and looks darker.",
    cures: { "Stretch the download too": { depth: 16 } },
  };
}

function largeVolume({ reply }) {
  if (framesShown(reply) === reply.frames) return null;
  return {
    text: "This volume is too large to page through here, so the picture is its first slice.",
    cures: { "Equalize the middle slice alone": { frame: reply.frames >> 1 } },
  };
}

function separateSlices({ job, reply }) {
  const { method, tiles = "8x8" } = job.options;
  const grid = tiles.match(/\d+/g);
  if (method !== "clahe" || reply.frames < 2 * FRAMES_IN_A_TILE || grid.length > 2) return null;
  const through = Math.min(Math.floor(reply.frames / FRAMES_IN_A_TILE), 8);
  return {
    text: "Each slice is equalized alone.",
    cures: { "Equalize in three dimensions": { tiles: `${grid[0]}x${grid.at(-1)}x${through}` } },
  };
}

function metadata(outcome) {
  if (!outcome.reply.warnings.some((warning) => isAnsweredByHint(warning, outcome))) return null;
  return {
    text: "The download leaves out the photograph's metadata.",
    cures: {
      "Keep date, author and camera": { metadata: "basic" },
      "Keep all, with the position": { metadata: "all" },
    },
  };
}

const HINTS = [fewBits, manyBands, darkPart, largeVolume, separateSlices, metadata];

export const hintsFor = (outcome) => HINTS.map((find) => find(outcome)).filter(Boolean);
