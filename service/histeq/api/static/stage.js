// The two pictures, the divider between them, and dragging out a region.

const stage = document.getElementById("stage");
const split = document.getElementById("split");
const outline = document.getElementById("outline");
const selectButton = document.getElementById("select");
let size = { width: 1, height: 1 };

export function setSize({ width, height }) {
  size = { width, height };
  stage.style.setProperty("--ratio", width / height);
  stage.classList.toggle("small", Math.max(width, height) < 300);
}

/** `region` is "x,y,width,height", or empty. */
export function showRegion(region) {
  outline.hidden = !region;
  const [left, top, width, height] = region.split(",").map(
    (number, index) => `${(100 * number) / (index % 2 ? size.height : size.width)}%`,
  );
  Object.assign(outline.style, { left, top, width, height });
}

function setSelecting(on) {
  stage.classList.toggle("selecting", on);
  selectButton.setAttribute("aria-pressed", on);
}

function sharesAt({ clientX, clientY }) {
  const box = stage.getBoundingClientRect();
  const within = (share) => Math.min(Math.max(share, 0), 1);
  return [within((clientX - box.left) / box.width), within((clientY - box.top) / box.height)];
}

function regionBetween(from, to) {
  const [[x, width], [y, height]] = [size.width, size.height].map((length, axis) => {
    const [a, b] = [from[axis], to[axis]].map((share) => Math.round(share * length));
    return [Math.min(a, b), Math.abs(a - b)];
  });
  return width && height ? [x, y, width, height].join(",") : "";
}

function moveDivider(percent) {
  split.value = percent;
  stage.style.setProperty("--split", `${percent}%`);
}

/** Dragging moves the divider, or after the button or with Shift makes a region for `onRegion`. */
export function listen(onRegion) {
  split.addEventListener("input", () => moveDivider(split.value));
  selectButton.addEventListener("click", () => setSelecting(!stage.classList.contains("selecting")));
  stage.addEventListener("pointerdown", (down) => {
    const from = sharesAt(down);
    const selecting = down.shiftKey || stage.classList.contains("selecting");
    const follow = (event) =>
      selecting ? showRegion(regionBetween(from, sharesAt(event))) : moveDivider(100 * sharesAt(event)[0]);
    stage.setPointerCapture(down.pointerId);
    follow(down);
    stage.onpointermove = follow;
    stage.onpointerup = stage.onpointercancel = (event) => {
      stage.onpointermove = stage.onpointerup = stage.onpointercancel = null;
      if (!selecting) return;
      setSelecting(false);
      onRegion(event.type === "pointerup" ? regionBetween(from, sharesAt(event)) : "");
    };
  });
}
