// Drawing one side: its picture, the region, and from close up each pixel's numbers.

import { written } from "./numbers.js";
import { shadesOf } from "./shades.js";

export const NUMBERS_FROM = 32; // Screen pixels for one of the picture's.

function checkers(context) {
  const tile = new OffscreenCanvas(16, 16).getContext("2d");
  for (const [color, ...box] of [
    ["#fff", 0, 0, 16, 16],
    ["#ccc", 0, 0, 8, 8],
    ["#ccc", 8, 8, 8, 8],
  ]) {
    tile.fillStyle = color;
    tile.fillRect(...box);
  }
  return context.createPattern(tile.canvas, "repeat");
}

/** `region` is [x, y, width, height]. It and `samples` may be missing. */
export function drawPane(canvas, view, { bitmap, samples }, region) {
  const { scale, origin } = view;
  const room = view.room();
  [canvas.width, canvas.height] = room.map((length) => Math.round(length * devicePixelRatio));
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);

  const [left, top] = view.toPicture([0, 0]).map(Math.floor);
  const [right, bottom] = view.toPicture(room).map(Math.ceil);
  const visible = [left, top, right - left, bottom - top];
  const onScreen = (box) => box.map((each, index) => each * scale + (origin[index] ?? 0));
  context.fillStyle = checkers(context);
  context.fillRect(...onScreen(visible));
  context.imageSmoothingEnabled = scale < 2;
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, ...visible, ...onScreen(visible));

  if (samples && scale >= NUMBERS_FROM) {
    const shadeAt = shadesOf(bitmap, visible);
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        context.fillStyle = shadeAt(x, y)?.ink ?? "#000";
        writeNumbers(context, samples.at(x, y), onScreen([x + 0.5, y + 0.5]), scale);
      }
    }
  }
  if (region) {
    for (const [strokeStyle, lineWidth] of [
      ["#0008", 4],
      ["#ffc800", 2],
    ]) {
      Object.assign(context, { strokeStyle, lineWidth }).strokeRect(...onScreen(region));
    }
  }
}

function writeNumbers(context, values, [x, y], cell) {
  const size = Math.min(cell / (values.length + 0.6), cell / 3.4, 14);
  Object.assign(context, {
    font: `${size}px system-ui, sans-serif`,
    textAlign: "center",
    textBaseline: "middle",
  });
  values.forEach((value, band) => {
    const drop = (band - (values.length - 1) / 2) * size * 1.1;
    context.fillText(written(value, 4), x, y + drop, cell - 4);
  });
}
