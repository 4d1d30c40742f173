// What the mouse, fingers and keys mean on the stage.

const KEYS = {
  "+": (view) => view.zoomStep(1),
  "=": (view) => view.zoomStep(1),
  "-": (view) => view.zoomStep(-1),
  0: (view) => view.fit(),
  ArrowLeft: (view) => view.panBy([64, 0]),
  ArrowRight: (view) => view.panBy([-64, 0]),
  ArrowUp: (view) => view.panBy([0, 64]),
  ArrowDown: (view) => view.panBy([0, -64]),
};

const minus = (a, b) => a.map((each, axis) => each - b[axis]);
const middle = (a, b) => a.map((each, axis) => (each + b[axis]) / 2);

function regionBetween(from, to) {
  const [a, b] = [from.map(Math.round), to.map(Math.round)];
  const size = minus(a, b).map(Math.abs);
  return size.includes(0) ? null : [Math.min(a[0], b[0]), Math.min(a[1], b[1]), ...size];
}

/** `act` has the stage's view, changeView, moveDivider, point, outline and select. */
export function listenForGestures(stage, act) {
  const pointers = new Map(); // Each one's last place in the pane.
  let drag = null;

  const paneUnder = (event) => (event.target.closest(".pane") ?? stage).getBoundingClientRect();
  const placeOf = (event, pane = paneUnder(event)) => [
    event.clientX - pane.left,
    event.clientY - pane.top,
  ];

  /** { move(place, last), end(place) } for what a drag from here does. */
  function dragFrom(event) {
    const view = act.view();
    if (event.shiftKey || stage.classList.contains("selecting")) {
      const start = view.toPicture(placeOf(event));
      const region = (place) => regionBetween(start, view.toPicture(place));
      return {
        move: (place) => act.outline(region(place)),
        end: (place) => act.select(region(place)),
      };
    }
    if (event.target.id === "divider" || !(view.zoomed || stage.classList.contains("apart"))) {
      return { move: ([x]) => act.moveDivider((100 * x) / stage.clientWidth) };
    }
    return { move: (place, last) => act.changeView(() => view.panBy(minus(place, last))) };
  }

  function pinch(place, last, other) {
    const growth = Math.hypot(...minus(place, other)) / Math.hypot(...minus(last, other));
    act.changeView((view) => {
      if (Number.isFinite(growth)) view.zoomTo(view.scale * growth, middle(last, other));
      view.panBy(minus(middle(place, other), middle(last, other)));
    });
  }

  stage.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    drag = pointers.size ? { pane: drag.pane } : { pane: paneUnder(event), ...dragFrom(event) };
    pointers.set(event.pointerId, placeOf(event, drag.pane));
    event.target.setPointerCapture(event.pointerId);
  });
  stage.addEventListener("pointermove", (event) => {
    const view = act.view();
    const pixel = view.toPicture(placeOf(event));
    act.point(pixel.map((each, axis) => Math.min(Math.floor(each), view.size[axis] - 1)));
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const place = placeOf(event, drag.pane);
    const other = [...pointers.values()].find((each) => each !== last);
    pointers.set(event.pointerId, place);
    if (other) pinch(place, last, other);
    else drag.move?.(place, last);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    stage.addEventListener(type, ({ pointerId }) => {
      const last = pointers.get(pointerId);
      if (pointers.delete(pointerId)) drag.end?.(last);
    });
  }

  stage.addEventListener("dblclick", (event) =>
    act.changeView((view) => view.zoomStep(1, placeOf(event))),
  );
  stage.addEventListener(
    "wheel",
    (event) => {
      if (event.deltaY >= 0 && !act.view().zoomed && !event.ctrlKey) return; // The page scrolls.
      event.preventDefault();
      // A trackpad's pinch comes as small steps with Ctrl, and some wheels count in lines.
      const steps = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
      act.changeView((view) => view.zoomTo(view.scale * 2 ** (-steps / 250), placeOf(event)));
    },
    { passive: false },
  );
  stage.addEventListener("keydown", (event) => {
    if (event.target !== stage || event.ctrlKey || event.metaKey || !KEYS[event.key]) return;
    event.preventDefault();
    act.changeView(KEYS[event.key]);
  });
}
