// Building and updating the page. Strings only ever become text nodes, so no one's text is markup.

const SVG = new Set(["svg", "g", "line", "rect", "text", "polyline", "title"]);
const HANDLERS = ["onclick", "oninput", "onsubmit"];

/** An element. `tag` may carry classes, as in "td.number"; a null or false child only holds its place. */
export function h(tag, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = SVG.has(name)
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  const { class: more, ...attributes } = children[0]?.constructor === Object ? children.shift() : {};
  element.classList.add(...classes.concat((more || "").split(" ")).filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(key)) element[key] = value;
    else if (key === "style") element.style.cssText = value;
    else if (isShown(value)) element.setAttribute(key, value);
  }
  element.append(...children.flat(Infinity).map((child) => (isShown(child) ? child : "")));
  return element;
}

const isShown = (value) => value != null && value !== false;

/**
 * Makes the children of `parent` match `wanted` in place, which keeps focus, scrolling and typed text.
 * An element with an id or a data-key never turns into another.
 */
export function patch(parent, wanted) {
  wanted = wanted.filter(isShown);
  wanted.forEach((fresh, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(fresh);
    else if (old.nodeName !== fresh.nodeName || old.id !== fresh.id || old.dataset?.key !== fresh.dataset?.key) old.replaceWith(fresh);
    else if (old.nodeType !== Node.TEXT_NODE) update(old, fresh);
    else if (old.data !== fresh.data) old.data = fresh.data;
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function update(old, fresh) {
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (name === "style") old.style.cssText = value;
    else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const handler of HANDLERS) old[handler] = fresh[handler];
  patch(old, [...fresh.childNodes]);
}

/** A titled box. `title` is text, or a list of it and what follows it in the header. */
export function panel(kind, title, ...body) {
  const [text, ...rest] = [title].flat();
  return h(`section.panel.${kind}`, title && h("header", h("h2", text), rest), h("div.body", body));
}

/**
 * A table. Each column is [heading, row => content, classes, row => more classes].
 * Options: `kind`, `empty` (text for no rows), and per row `open`, `isSelected` and `classOf`.
 */
export function table(columns, rows, { kind = "", empty, open, isSelected, classOf } = {}) {
  if (!rows.length && empty) return h("p.empty", empty);
  const line = (row, index) => h(
    "tr",
    {
      class: classOf?.(row, index),
      "aria-selected": isSelected?.(row) ?? false,
      tabindex: !!open && (index === 0 || isSelected?.(row) ? 0 : -1),
      onclick: open && (() => open(row)),
    },
    columns.map(([, cell, classes = "", more]) => h("td", { class: `${classes} ${more?.(row) || ""}` }, cell(row))),
  );
  const heading = ([text, , classes = ""]) => h("th", { class: classes.match(/number|centre|name/)?.[0] }, text);
  return h("table", { class: kind }, h("thead", h("tr", columns.map(heading))), h("tbody", rows.map(line)));
}

/** Labelled figures, each [label, value, class]. */
export function figures(kind, list) {
  const figure = ([label, value, tone]) => h("div", h("dt", label), h("dd", { class: tone }, value ?? "–"));
  return h(`dl.figures.${kind}`, list.filter(Boolean).map(figure));
}

export const badge = (text, tone = "dim") => h("span.badge", { class: tone }, text);
export const gap = () => h("span.grow");
