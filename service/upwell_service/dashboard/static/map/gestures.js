// Turns mouse, touch and keys into moves of the camera.

const TAP_SLACK = 5; // pixels that a finger may slip
const KEY_STEP = 80;
const PANS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 };

/** `onHover` and `onTap` get a point in pixels; `onHover` gets null when the pointer leaves or drags. */
export function listenForGestures(surface, camera, { onHover, onTap, onHome }) {
  const pointers = new Map();
  let travelled = 0;
  const pointOf = (event) => ({ x: event.offsetX, y: event.offsetY });

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  surface.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return onHover(pointOf(event));
    const before = grip(pointers);
    pointers.set(event.pointerId, pointOf(event));
    const after = grip(pointers);
    travelled += Math.hypot(after.x - before.x, after.y - before.y);
    if (travelled < TAP_SLACK) return;
    onHover(null);
    camera.pan(after.x - before.x, after.y - before.y);
    if (before.spread) camera.zoom(after.spread / before.spread, after.x, after.y);
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < TAP_SLACK) onTap(pointOf(event));
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => onHover(null));
  surface.addEventListener("dblclick", (event) => camera.zoom(2, event.offsetX, event.offsetY));

  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a trackpad arrives as a small turn of the wheel with Ctrl held.
    camera.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), event.offsetX, event.offsetY);
  };
  surface.addEventListener("wheel", onWheel, { passive: false });

  surface.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in PANS) camera.pan(...PANS[event.key].map((direction) => direction * KEY_STEP));
    else if (event.key in ZOOMS) camera.zoom(ZOOMS[event.key]);
    else if (event.key === "0") onHome();
    else return;
    event.preventDefault();
  });
}

/** The middle of the fingers, and how far apart they are. */
function grip(pointers) {
  const [a, b = a] = pointers.values();
  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
}
