// Where a reported histogram's bins lie, and how much of their height a chart shows.

export const MOST_SPIKES = 4;

export const isWhole = ({ start, bin_width, stats }) =>
  [start, bin_width, stats.max].every(Number.isInteger);

// A level's bar is centred on the level.
const overhang = (bins) => (isWhole(bins) ? 0.5 : 0);

/** Where a bin begins. Wide bins end at the highest sample, and not beyond the scale. */
function edge(bins, index) {
  const { start, bin_width, stats } = bins;
  // Halves keep a range of ±1e308 finite.
  const value = 2 * ((start - overhang(bins)) / 2 + index * (bin_width / 2));
  const isLevel = bin_width === 1 && isWhole(bins);
  return isLevel ? value : Math.min(value, stats.max + overhang(bins));
}

/** The bins that hold a sample. */
export function usedBins(bins) {
  return bins.histogram.flatMap((count, index) => {
    if (!count) return [];
    const [from, to] = [edge(bins, index), edge(bins, index + 1)];
    const highest = Math.min(to - overhang(bins), bins.stats.max);
    return { index, count, from, to, highest, cdf: bins.cdf[index] };
  });
}

/** The range of values that has room for all these series. */
export function spanOf(series) {
  const filled = series.filter(({ bins }) => bins.stats.count);
  const ends = filled.flatMap(({ bins }) => [edge(bins, 0), edge(bins, bins.histogram.length)]);
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  return low < high ? [low, high] : [Math.min(low, 0), Math.max(high, 1)];
}

/** The top of the counts' axis. It leaves out the few spikes that would flatten all else. */
export function ceiling(planes) {
  const ranked = planes.map((used) => used.map(({ count }) => count).sort((a, b) => b - a));
  const most = (pick) => Math.max(1, ...ranked.map(pick));
  const tallest = most((counts) => counts[0]);
  const usual = most((counts) => counts[Math.min(MOST_SPIKES, Math.floor(counts.length / 8))]);
  if (tallest <= Math.max(4 * usual, 30)) return tallest;
  return 1.25 * most((counts) => counts.find((count) => count <= 2 * usual));
}
