// A product's instruments, and one instrument's ladder, chart and tape.

import * as actions from "../actions.js";
import { candles } from "../chart.js";
import { actionButton } from "../dialog.js";
import { badge, figures, gap, h, panel, table } from "../dom.js";
import { count, due, instant, signed, trend, unlessZero, words } from "../format.js";
import * as parts from "../parts.js";
import { choose, get, link } from "../session.js";

export const [title, layout] = ["Market", "market"];

const LEVELS = 8;

export async function draw({ instrument, filter }) {
  const [list, chosen] = await parts.productList("market", parts.isTraded);
  if (!chosen) return [list, panel("", null, h("p.empty", "Nothing is listed. Describe products in market.toml."))];
  const product = await get("product", { product: chosen.name, filter });
  const name = instrument ?? parts.pick(`in ${chosen.name}`, product.instruments)?.name;
  const detail = name && (await get("instrument", { instrument: name }));
  return [
    list,
    h("div.stack", toolbar(product), instruments(product, name), detail && chart(detail)),
    detail && h("div.stack", ladder(detail), tape(detail)),
  ];
}

/** The timetable has its expiry step every day, whether or not a month expires. */
const stepName = (step) => words(step).toLowerCase().replace("preopen", "pre-opening").replace("expiry", "expiry check");

function toolbar({ summary: { name, kind, phase, condition }, suspension, next, currency, tick, multiplier }) {
  const facts = [words(kind), `tick ${tick}`, currency && `${currency} ${multiplier} a point`, next && `${stepName(next.step)} ${due(next.time)}`];
  return panel("bar", null, h(
    "div.toolbar",
    { id: "product" },
    h("h1", name),
    parts.phaseBadge(phase),
    suspension && badge(words(suspension), "bad"),
    condition !== "normal" && badge(`${words(condition)} market`, "warn"),
    h("span.dim.grow.clipped", facts.filter(Boolean).join(" · ")),
    actionButton("Conditions", actions.declare(name, condition)),
    actionButton("Limits", actions.limits(name)),
    actionButton("Phase", actions.phase(name)),
    suspension ? actionButton("Resume", actions.resume(name)) : actionButton("Suspend", actions.suspend(name)),
  ));
}

function instruments({ summary, instruments: rows, total }, chosen) {
  const columns = [
    ["Instrument", (row) => row.name, "name"],
    ["Size", (row) => count(row.bid?.lots), "number dim"],
    ["Bid", (row) => row.bid?.price, "number bid"],
    ["Ask", (row) => row.ask?.price, "number ask"],
    ["Size", (row) => count(row.ask?.lots), "number dim"],
    ["Last", (row) => row.last, "number strong"],
    ["Change", (row) => signed(row.change), "number", (row) => trend(row.change)],
    ["Volume", (row) => unlessZero(row.volume), "number"],
  ];
  const open = ({ name }) => choose({ product: summary.name, instrument: name });
  return panel(
    "",
    ["Instruments", parts.shownOf(rows, total), gap(), parts.filterBox(summary.name, "Filter")],
    table(columns, rows, { kind: "steady", empty: "No instrument matches.", open, isSelected: (row) => row.name === chosen }),
  );
}

function chart({ quote, expiry, legs, previous, reference, chart }) {
  const about = legs.length ? legs.join("  ") : expiry && `expires ${expiry}`;
  const seconds = chart.bar_millis / 1000;
  return panel(
    "tall",
    [quote.name, h("span.dim", about), gap(), h("span.dim", seconds < 60 ? `${seconds} s bars` : `${seconds / 60} min bars`)],
    figures("", [
      ["Last", quote.last],
      ["Change", signed(quote.change), trend(quote.change)],
      ["Open", quote.open],
      ["High", quote.high],
      ["Low", quote.low],
      ["Previous", previous],
      ["Reference", reference],
      ["Volume", count(quote.volume)],
      ["Trades", count(quote.trades)],
    ]),
    candles(chart),
  );
}

function ladder({ ladder: levels, limits, indicative, phase, quote }) {
  const most = Math.max(1, ...levels.flatMap(({ bid, ask }) => [bid?.lots ?? 0, ask?.lots ?? 0]));
  const size = (side, level, align) => h(`td.${side}.${align}`, { style: `--share: ${(100 * (level?.lots ?? 0)) / most}%` }, count(level?.lots));
  const firstBid = levels.findIndex((level) => level.bid);
  const row = ({ price, bid, ask }, index) => h(
    "tr",
    { class: index === firstBid && "touch", title: `${count((bid?.orders ?? 0) + (ask?.orders ?? 0))} orders` },
    h("td.number.implied", count(bid?.implied)),
    size("bid", bid, "number"),
    h("td.price.centre", { class: price === quote.last && "last" }, price),
    size("ask", ask, "left"),
    h("td.implied", count(ask?.implied)),
  );
  const limit = (price, left, right) => h("tr.limit", h("td.number", { colspan: 2 }, left), h("td.centre", price), h("td", { colspan: 2 }, right));
  // Blank rows keep the best prices in one place as levels come and go.
  const above = firstBid < 0 ? levels.length : firstBid;
  const blanks = (taken) => Array.from({ length: LEVELS - taken }, () => h("tr", h("td", { colspan: 2 }), h("td.price"), h("td", { colspan: 2 })));
  const headings = [["Implied", "number"], ["Bid", "number"], ["Price", "centre"], ["Ask"], ["Implied"]];
  return panel(
    "depth",
    ["Depth", gap(), !limits && h("span.dim", "no price limits"), parts.phaseBadge(phase)],
    indicative && h("p.strip", `Would open at ${indicative.price} with ${count(indicative.lots)} lots`),
    h(
      "table.ladder.steady",
      h("thead", h("tr", headings.map(([text, align]) => h("th", { class: align }, text)))),
      h("tbody", limits && limit(limits[1], "Highest buy allowed"), blanks(above), levels.map(row), blanks(levels.length - above), limits && limit(limits[0], null, "Lowest sell allowed")),
    ),
  );
}

function tape({ tape: trades }) {
  const columns = [
    ["Time", ({ time }) => instant(time), "dim"],
    ["Price", ({ price }) => price, "number", parts.aggressorTone],
    ["Lots", parts.tradeLots, "number"],
    ["Kind", parts.tradeKind, "dim"],
  ];
  const open = ({ id, partition }) => location.assign(link("trades", { trade: id, partition: `${partition}` }));
  return panel("", "Tape", table(columns, trades, { kind: "tape", empty: "No trades yet.", open, classOf: parts.struckIfBusted }));
}
