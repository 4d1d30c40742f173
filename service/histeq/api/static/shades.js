// The colours of a picture's pixels, for writing numbers on them.

/** A function from an x and a y in this box to { paper, ink }, or to null where it is clear. */
export function shadesOf(bitmap, [left, top, width, height] = [0, 0, bitmap.width, bitmap.height]) {
  const context = new OffscreenCanvas(width, height).getContext("2d");
  context.drawImage(bitmap, -left, -top);
  const { data } = context.getImageData(0, 0, width, height);
  return (x, y) => {
    const [red, green, blue, alpha] = data.subarray(4 * ((y - top) * width + x - left));
    const dark = 0.3 * red + 0.59 * green + 0.11 * blue < 120;
    return alpha ? { paper: `rgb(${red} ${green} ${blue})`, ink: dark ? "#fff" : "#000" } : null;
  };
}
