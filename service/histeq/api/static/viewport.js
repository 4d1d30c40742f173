// Which part of a picture is in view, and how large. Both sides share one.

const CLOSEST = 96; // Screen pixels for one of the picture's, with room for three numbers.
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport {
  #zoom = 0; // 0 fits the picture, whatever the room.
  #centre = [0, 0];

  /** `size` is the picture's, and `room()` gives the pane's, both as [width, height]. */
  constructor(size, room) {
    this.size = size;
    this.room = room;
  }

  get fitting() {
    return Math.min(...this.room().map((length, axis) => length / this.size[axis]));
  }

  get scale() {
    return Math.max(this.#zoom, this.fitting);
  }

  get zoomed() {
    return this.#zoom > this.fitting;
  }

  get closest() {
    return this.scale >= CLOSEST;
  }

  /** Where the picture's top left corner is in the pane. It leaves no edge bare without need. */
  get origin() {
    return this.room().map((length, axis) => {
      const spare = length - this.size[axis] * this.scale;
      const wanted = length / 2 - this.#centre[axis] * this.scale;
      return spare >= 0 ? spare / 2 : clamp(wanted, spare, 0);
    });
  }

  /** A point of the pane in the picture's pixels, or the nearest that is in the picture. */
  toPicture(point) {
    const { origin, scale, size } = this;
    return point.map((each, axis) => clamp((each - origin[axis]) / scale, 0, size[axis]));
  }

  fit() {
    this.#zoom = 0;
  }

  /** What is at `point` in the pane stays there. */
  zoomTo(scale, point = this.room().map((length) => length / 2)) {
    const fixed = this.toPicture(point);
    this.#zoom = scale > this.fitting ? Math.min(scale, CLOSEST) : 0;
    this.#place(point.map((each, axis) => each - fixed[axis] * this.scale));
  }

  /** To the next power of two, at which all pixels have one size. `direction` is 1 or -1. */
  zoomStep(direction, point) {
    const power = Math.log2(this.scale);
    this.zoomTo(2 ** (direction > 0 ? Math.floor(power + 1.2) : Math.ceil(power - 1.2)), point);
  }

  panBy(shift) {
    this.#place(this.origin.map((each, axis) => each + shift[axis]));
  }

  #place(origin) {
    this.#centre = this.room().map((length, axis) => (length / 2 - origin[axis]) / this.scale);
  }
}
