// Which part of the map is on the screen, and how that changes.

import { clamp, heightOf, longerSide, widthOf } from "./box.js";

const FLIGHT_MS = 450;
const MOST_ZOOM = 4000; // times the view of the whole graph
const calm = matchMedia("(prefers-reduced-motion: reduce)");

/** A centre in map units, pixels per unit, and the screen's size in pixels. */
export class View {
  constructor({ x, y, scale, width, height }) {
    Object.assign(this, { x, y, scale, width, height });
    this.box = { left: this.mapX(0), top: this.mapY(0), right: this.mapX(width), bottom: this.mapY(height) };
  }

  screenX(x) {
    return (x - this.x) * this.scale + this.width / 2;
  }

  screenY(y) {
    return (y - this.y) * this.scale + this.height / 2;
  }

  mapX(x) {
    return (x - this.width / 2) / this.scale + this.x;
  }

  mapY(y) {
    return (y - this.height / 2) / this.scale + this.y;
  }

  with(changes) {
    return new View({ ...this, ...changes });
  }

  /** The view that shows `box` with a margin, and at least `leastSide` units each way. */
  framing(box, leastSide) {
    const margin = clamp(Math.min(this.width, this.height) * 0.1, 20, 64);
    const fit = (pixels, side) => Math.max(pixels - 2 * margin, 1) / Math.max(side, leastSide);
    const scale = Math.min(fit(this.width + margin, widthOf(box)), fit(this.height, heightOf(box)));
    return this.with({ x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2, scale });
  }
}

export class Camera {
  view = new View({ x: 0, y: 0, scale: 1, width: 0, height: 0 });
  places = null;
  #framed = null; // kept in frame through resizes, until the reader moves the map
  #flight = 0;

  constructor(onMove) {
    this.onMove = onMove;
  }

  /** Whether the reader has moved the map since it was last framed. */
  get steered() {
    return this.#framed === null;
  }

  resize(width, height) {
    this.view = this.view.with({ width, height });
    this.#jump(this.#framed ? this.viewOf(this.#framed) : this.view);
  }

  viewOf(box) {
    return this.view.framing(box, 4 * this.places.spacing);
  }

  frame(box, { fly = true } = {}) {
    this.#framed = box;
    const [from, to, began] = [this.view, this.viewOf(box), performance.now()];
    if (!fly || calm.matches || !from.width) return this.#jump(to);
    const advance = () => {
      const done = Math.min((performance.now() - began) / FLIGHT_MS, 1);
      const between = (a, b) => a + (b - a) * (1 - (1 - done) ** 3);
      const scale = 1 / between(1 / from.scale, 1 / to.scale);
      this.#jump(to.with({ x: between(from.x, to.x), y: between(from.y, to.y), scale }));
      if (done < 1) this.#flight = requestAnimationFrame(advance);
    };
    advance();
  }

  pan(right, down) {
    const { x, y, scale } = this.view;
    this.#steer({ x: x - right / scale, y: y - down / scale });
  }

  /** Keeps the point under (`atX`, `atY`) where it is. */
  zoom(factor, atX = this.view.width / 2, atY = this.view.height / 2) {
    const { view } = this;
    const widest = this.viewOf(this.places.whole).scale;
    const scale = clamp(view.scale * factor, widest / 2, widest * MOST_ZOOM);
    const towards = (centre, point) => point + ((centre - point) * view.scale) / scale;
    this.#steer({ x: towards(view.x, view.mapX(atX)), y: towards(view.y, view.mapY(atY)), scale });
  }

  /** The centre stays near the graph, so that the reader cannot lose it. */
  #steer({ x, y, scale = this.view.scale }) {
    const { left, top, right, bottom } = this.places.whole;
    const slack = longerSide(this.places.whole) / 4 + this.places.spacing;
    this.#framed = null;
    this.#jump(
      this.view.with({ x: clamp(x, left - slack, right + slack), y: clamp(y, top - slack, bottom + slack), scale }),
    );
  }

  #jump(view) {
    cancelAnimationFrame(this.#flight);
    this.view = view;
    this.onMove();
  }
}
