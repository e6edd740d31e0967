// Builds elements. Strings only ever become text nodes or attribute values, so users' text stays text.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

/** `html("a.row", { href, onclick }, ...children)`. Attributes and children that are null or false are left out. */
export const html = (selector, ...rest) => build((tag) => document.createElement(tag), selector, rest);

export const svg = (selector, ...rest) => build((tag) => document.createElementNS(SVG_NAMESPACE, tag), selector, rest);

export const button = (look, attributes, ...children) =>
  html(`button${look}`, { type: "button", ...attributes }, ...children);

/** Sets the children. Those already in place stay untouched, and focus passes to the same `data-key`. */
export function fill(parent, ...children) {
  const wanted = nodesOf(children);
  const focusedKey = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  const kept = new Set(wanted);
  for (const child of [...parent.childNodes]) if (!kept.has(child)) child.remove();
  let next = parent.firstChild;
  for (const child of wanted) {
    if (child === next) next = next.nextSibling;
    else parent.insertBefore(child, next);
  }
  if (focusedKey) findKey(parent, focusedKey)?.focus({ preventScroll: true });
}

export const findKey = (parent, key) => parent.querySelector(`[data-key="${CSS.escape(key)}"]`);

function build(create, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodesOf(rest));
  return element;
}

const isPresent = (value) => value !== null && value !== undefined && value !== false;

const nodesOf = (children) =>
  children
    .flat(Infinity)
    .filter(isPresent)
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
