// The whole venue's tape, invalidation, and the history of any order or trade.

import * as actions from "../actions.js";
import { actionButton } from "../dialog.js";
import { gap, h, panel, table } from "../dom.js";
import { dated, instant } from "../format.js";
import * as parts from "../parts.js";
import { choose, get } from "../session.js";

export const [title, layout] = ["Trades", "split"];

const NOTHING = { trade: null, trader: null, order: null, partition: null };
/** A search reads whole journals, so its answer is kept until the question changes or the operator acts. */
let search = {};
let shown = { rows: [] };

addEventListener("acted", () => (search.key = null));

export async function draw({ filter, product, trade, trader, order, partition }) {
  // A row must not move away from under the pointer or the keyboard.
  const isHeld = !!document.querySelector("#trades .tape tbody:is(:hover, :has(:focus-visible))") && shown.filter === filter;
  if (!isHeld) shown = { filter, rows: await get("trades", { filter }) };
  const columns = [
    ["Trade", ({ id }) => `${id}`, "number dim"],
    ["Time", ({ time }) => instant(time), "dim"],
    ["Instrument", ({ instrument }) => instrument],
    ["Lots", parts.tradeLots, "number"],
    ["Price", ({ price }) => price, "number", parts.aggressorTone],
    ["Buyer", ({ buyer }) => buyer?.trader],
    ["Seller", ({ seller }) => seller?.trader],
    ["Kind", parts.tradeKind, "dim"],
  ];
  const tape = table(columns, shown.rows, {
    kind: "tape",
    empty: "No recent trade matches.",
    open: (row) => choose({ ...NOTHING, trade: row.id, partition: `${row.partition}` }),
    isSelected: (row) => `${row.id}` === trade && `${row.partition}` === partition,
    classOf: parts.struckIfBusted,
  });
  const header = [
    "Recent trades",
    h("span.warn", isHeld && "held while you point at it"),
    gap(),
    parts.filterBox("trades", "Instrument, trader"),
    actionButton("Invalidate a range", actions.invalidateRange(product)),
  ];
  return [panel("", header, tape), h("div.stack", panel("bar", null, searchForm()), history({ trade, trader, order, partition }))];
}

function searchForm() {
  const onsubmit = (event) => {
    event.preventDefault();
    const [first, order] = event.target.elements.sought.value.trim().split(/\s+/);
    search.key = null;
    choose({ ...NOTHING, ...(/^\d+$/.test(first) && !order ? { trade: first } : { trader: first.toUpperCase(), order }) });
  };
  const input = h("input.grow", { name: "sought", required: true, autocomplete: "off", "aria-label": "History of", placeholder: "A trade's id, a trader, or a trader and an order: AAA 42" });
  return h("form.toolbar", { onsubmit }, input, h("button", "Find history"));
}

function history(question) {
  const { trade, trader, order } = question;
  if (!trade && !trader) return panel("", "History", h("p.empty", "Choose a trade, or search the journal."));
  if (search.key !== JSON.stringify(question)) {
    const mine = (search = { key: JSON.stringify(question), done: search.done });
    const ask = () => search === mine && get("history", question);
    mine.done = Promise.resolve(mine.done).then(ask).then((lines) => (mine.lines = lines), (error) => (mine.error = error.message));
  }
  const name = trade ? `Trade ${trade}` : order ? `Order ${order} of ${trader}` : `Trader ${trader}`;
  if (!search.lines) return panel("", name, h("p.empty", search.error ?? "Searching the journal…"));

  const made = search.lines.filter(({ event }) => event.event === "trade" && `${event.id}` === trade);
  const orderOf = (trader, order) => trader && h("button", { onclick: () => choose({ ...NOTHING, trader, order, partition: `${made[0].partition}` }) }, `${trader}'s order`);
  const buttons = made.length === 1 && [
    orderOf(made[0].event.buyer, made[0].event.buy),
    orderOf(made[0].event.seller, made[0].event.sell),
    actionButton("Invalidate", actions.invalidate({ id: trade, partition: made[0].partition })),
  ];
  const entry = ({ time, partition, record, cause, text }) => [h("div.dim", `${dated(time)} · record ${partition}:${record} · ${cause}`), h("code", text)];
  return panel("", [name, gap(), buttons], table([["From the journal, oldest first", entry, "wide"]], search.lines, { kind: "roomy history", empty: "The journal has nothing on it." }));
}
