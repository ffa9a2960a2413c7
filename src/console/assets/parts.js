// Pieces that several screens share.

import { badge, h, panel, table } from "./dom.js";
import { count, unlessZero, words } from "./format.js";
import { choose, get, place } from "./session.js";

const PHASES = {
  open: ["Open", "good"],
  "post-settlement": ["Post-settlement", "good"],
  preopen: ["Pre-opening", "warn"],
  suspended: ["Suspended", "bad"],
};

export const phaseBadge = (phase) => badge(...(PHASES[phase] ?? [words(phase)]));

export const isTraded = ({ kind }) => kind === "future" || kind === "option";

/** Keeps a default choice from changing under the operator's eyes. */
const defaults = new Map();

/** The name that is wanted if it is among `rows`, or else the busiest, futures first, when `key` was first asked for. */
export function pick(key, rows, wanted) {
  const weight = ({ kind, volume }) => (kind === "option" ? Math.min(volume, 0.5) : volume);
  const busiest = rows.reduce((best, row) => (weight(row) > weight(best) ? row : best), rows[0]);
  const named = (name) => rows.find((row) => row.name === name);
  if (!named(defaults.get(key)) && busiest?.volume) defaults.set(key, busiest.name);
  return named(wanted) ?? named(defaults.get(key)) ?? rows.find((row) => row.phase === "open") ?? rows[0];
}

/** The list of products that `admits`, and the one that is chosen. */
export async function productList(key, admits) {
  const products = (await get("products")).filter(admits);
  const chosen = pick(key, products, place().product);
  const columns = [
    ["Product", ({ name, kind }) => [h("span.strong", name), h("span.dim", ` ${kind === "option" ? "opt" : "fut"}`)]],
    ["Phase", ({ phase }) => phaseBadge(phase)],
    ["Volume", ({ volume }) => unlessZero(volume), "number"],
  ];
  const list = table(columns, products, {
    kind: "products",
    empty: "None is defined.",
    open: ({ name }) => choose({ product: name, instrument: null, expiry: null, filter: null }),
    isSelected: (row) => row === chosen,
  });
  return [panel("", "Products", list), chosen];
}

/** A box that sets the screen's filter. A new `id` empties it. */
export const filterBox = (id, placeholder) => h("input", {
  id: `filter-${id}`,
  type: "search",
  placeholder,
  "aria-label": "Filter",
  value: place().filter,
  oninput: ({ target }) => choose({ filter: target.value }),
});

export const shownOf = (rows, total) => h("span.dim", rows.length < total ? `${rows.length} of ${count(total)}` : count(total));

export const tradeKind = ({ kind, part }) => (part === "leg" ? `${words(kind)} leg` : words(kind));

export const tradeLots = ({ lots, left }) => (left && left < lots ? `${count(left)} of ${count(lots)}` : count(lots));

export const aggressorTone = ({ aggressor }) => ({ buy: "bid", sell: "ask" })[aggressor];

export const struckIfBusted = ({ left }) => !left && "struck";
