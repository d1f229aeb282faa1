// Builds elements. Every string becomes a text node, so a user's words are never read as markup.

const SVG = "http://www.w3.org/2000/svg";
let count = 0;

export const uniqueId = () => `e${++count}`;

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

/** `h("p.hint", {id}, "text")`. Attributes and children that are false or null are left out. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = build(document.createElement(tag), attributes, children);
  if (classes.length) element.classList.add(...classes);
  return element;
}

export const svg = (tag, attributes, ...children) => build(document.createElementNS(SVG, tag), attributes, children);

export function button(label, onclick, kind = "", attributes = {}) {
  return h(kind ? `button.${kind}` : "button", { type: "button", onclick, ...attributes }, label);
}

const focusKey = (element) => element.dataset?.key ?? element.getAttribute("aria-label") ?? element.textContent;

/**
 * Replaces the children, keeping the keyboard's place. Equal content is left alone, so that a live
 * update cannot swallow a click; handlers must therefore hold ids, not data that may go stale.
 */
export function fill(parent, ...children) {
  const fresh = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const old = parent.childNodes;
  if (fresh.length === old.length && fresh.every((child, i) => child.isEqualNode(old[i]))) return;
  const focused = document.activeElement;
  const key = focused !== parent && parent.contains(focused) ? focusKey(focused) : null;
  parent.replaceChildren(...fresh);
  if (key === null) return;
  [...parent.querySelectorAll(focused.tagName)]
    .find((other) => focusKey(other) === key)
    ?.focus({ preventScroll: true });
}

/** Runs `draw` only when one of the values differs from the last call's. */
export function whenChanged(draw) {
  let last = null;
  return (...values) => {
    if (last?.every((value, i) => value === values[i])) return;
    last = values;
    draw(...values);
  };
}

export const empty = (title, text, ...actions) =>
  h("div.empty", null, h("h2", null, title), h("p", null, text), h("div.actions", null, actions));

export const badge = (text, tone = "plain") => h(`span.badge.${tone}`, null, text);

export function toast(text, tone = "plain") {
  const note = h(`div.toast.${tone}`, null, text);
  document.getElementById("toasts").replaceChildren(note);
  setTimeout(() => note.remove(), tone === "bad" ? 10000 : 4000);
}
