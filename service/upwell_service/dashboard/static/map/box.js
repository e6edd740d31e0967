// Rectangles, as { left, top, right, bottom }.

export function boxAround({ x, y }, nodes) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const node of nodes) {
    box.left = Math.min(box.left, x[node]);
    box.right = Math.max(box.right, x[node]);
    box.top = Math.min(box.top, y[node]);
    box.bottom = Math.max(box.bottom, y[node]);
  }
  return box.left <= box.right ? box : { left: 0, top: 0, right: 0, bottom: 0 };
}

export const widthOf = (box) => box.right - box.left;

export const heightOf = (box) => box.bottom - box.top;

export const longerSide = (box) => Math.max(widthOf(box), heightOf(box));

export const widened = (box, margin) => ({
  left: box.left - margin,
  top: box.top - margin,
  right: box.right + margin,
  bottom: box.bottom + margin,
});

export const holds = (box, x, y) => x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;

export const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
