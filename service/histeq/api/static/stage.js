// The two pictures: what they show, and the buttons that change the view.

import { byId } from "./dom.js";
import { setDisabled } from "./focus.js";
import { listenForGestures } from "./gestures.js";
import { NUMBERS_FROM, drawPane } from "./pane.js";
import * as slices from "./slices.js";
import { Viewport } from "./viewport.js";

const stage = byId("stage");
const canvases = [byId("before"), byId("after")];
const room = () => [canvases[0].clientWidth, canvases[0].clientHeight];

let view = new Viewport([1, 1], room);
let shown = null;
let drawing = 0;

/**
 * `bitmaps` are the `sides` at `slice`, one of so many `frames`. `region` is "x,y,width,height" or
 * missing. `loadSamples` gives both sides' numbers, and is called only when somebody looks closely.
 * The view stays for as long as the file does.
 */
export function show({ file, sides, frames, slice, bitmaps, region, loadSamples }) {
  const size = [bitmaps[0].width, bitmaps[0].height];
  if (file !== view.file || String(size) !== String(view.size)) {
    view = Object.assign(new Viewport(size, room), { file });
  }
  shown = { sides, slice, bitmaps, region: region?.split(",").map(Number), loadSamples };
  stage.style.setProperty("--ratio", size[0] / size[1]);
  slices.show(file, frames, (index) => showSlice(shown, index));
  draw();
}

async function showSlice(target, slice) {
  target.wanted = slice;
  const bitmaps = await Promise.all(target.sides.map((side) => side(slice)));
  if (target.wanted !== slice) return;
  Object.assign(target, { slice, bitmaps });
  drawSoon();
}

function draw() {
  if (!shown || room().includes(0)) return;
  canvases.forEach((canvas, side) => {
    const samples = shown.samples?.[side](shown.slice);
    drawPane(canvas, view, { bitmap: shown.bitmaps[side], samples }, shown.region);
  });
  stage.classList.toggle("zoomed", view.zoomed);
  byId("zoom-fit").textContent = view.zoomed ? `${Math.round(100 * view.scale)}%` : "Fit";
  setDisabled(byId("zoom-out"), !view.zoomed);
  setDisabled(byId("zoom-in"), view.closest);
  if (view.scale >= NUMBERS_FROM) addNumbers(shown);
}

function drawSoon() {
  cancelAnimationFrame(drawing);
  drawing = requestAnimationFrame(draw);
}

async function addNumbers(target) {
  const load = target.loadSamples;
  if (!load) return;
  target.loadSamples = null;
  target.samples = await load().catch(() => null); // The pictures are of use without them.
  drawSoon();
}

function setMode(id, mode, on = !stage.classList.contains(mode)) {
  stage.classList.toggle(mode, on);
  byId(id).setAttribute("aria-pressed", on);
}

function moveDivider(percent) {
  byId("split").value = percent;
  stage.style.setProperty("--split", `${Math.min(Math.max(percent, 0), 100)}%`);
}

/** `onRegion` gets the "x,y,width,height" that was dragged out, or null. */
export function listen(onRegion) {
  const changeView = (change) => {
    change(view);
    drawSoon();
  };
  const clicks = {
    "zoom-in": () => changeView(() => view.zoomStep(1)),
    "zoom-out": () => changeView(() => view.zoomStep(-1)),
    "zoom-fit": () => changeView(() => view.fit()),
    "side-by-side": () => setMode("side-by-side", "apart"),
    select: () => setMode("select", "selecting"),
    clear: () => onRegion(null),
  };
  for (const [id, onClick] of Object.entries(clicks)) byId(id).addEventListener("click", onClick);
  byId("split").addEventListener("input", ({ target }) => moveDivider(target.value));
  slices.listen();
  new ResizeObserver(drawSoon).observe(canvases[0]);
  listenForGestures(stage, {
    view: () => view,
    changeView,
    moveDivider,
    point: ([x, y]) => (byId("position").textContent = `x ${x}, y ${y}`),
    outline: (region) => changeView(() => (shown.region = region)),
    select(region) {
      setMode("select", "selecting", false);
      onRegion(region?.join(",") ?? null);
    },
  });
}
