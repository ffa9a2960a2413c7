// Reviewing and amending a product's settlement prices.

import * as actions from "../actions.js";
import { actionButton } from "../dialog.js";
import { badge, gap, h, panel, table } from "../dom.js";
import { signed, trend, unlessZero, words } from "../format.js";
import * as parts from "../parts.js";
import { get } from "../session.js";

export const [title, layout] = ["Settlement", "sidebar"];

export async function draw({ filter }) {
  const [list, product] = await parts.productList("market", parts.isTraded);
  if (!product) return [list, panel("", null, h("p.empty", "Nothing is listed."))];
  const { day, instruments, total } = await get("settlement", { product: product.name, filter });
  const stage = ({ settlement }) => (settlement ? badge(words(settlement.stage), settlement.stage === "final" ? "good" : "warn") : badge("Not settled"));
  const columns = [
    ["Instrument", (row) => row.name],
    ["Bid", (row) => row.bid?.price, "number bid"],
    ["Ask", (row) => row.ask?.price, "number ask"],
    ["Last", (row) => row.last, "number"],
    ["Volume", (row) => unlessZero(row.volume), "number"],
    ["Previous", (row) => row.previous, "number dim"],
    ["Settlement", (row) => row.settlement?.price, "number strong"],
    ["Move", (row) => signed(row.settlement?.move), "number", (row) => trend(row.settlement?.move)],
    ["Stage", stage],
    ["Based on", (row) => words(row.settlement?.basis), "dim"],
    ["For", (row) => row.settlement?.day, "dim"],
    ["", (row) => row.settlement && actionButton("Amend", actions.amendSettlement(row)), "number"],
  ];
  const toolbar = h(
    "div.toolbar",
    h("h1", product.name),
    parts.phaseBadge(product.phase),
    h("span.dim", `Trading day ${day}`),
    gap(),
    actionButton("Settle now", actions.settle(product.name)),
  );
  const header = ["Settlement prices", parts.shownOf(instruments, total), gap(), parts.filterBox(product.name, "Filter")];
  const prices = table(columns, instruments, { kind: "roomy", empty: "No instrument matches." });
  return [list, h("div.stack", panel("bar", null, toolbar), panel("", header, prices))];
}
