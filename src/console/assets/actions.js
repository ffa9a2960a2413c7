// Every action of the console: what it asks, what it says will happen, and its line of the script language.

import { h, table } from "./dom.js";
import { clock, count, plural, words } from "./format.js";

const choices = (...values) => values.map((value) => [value, words(value)]);
const keys = (values) => Object.entries(values).map(([key, value]) => (value ? ` ${key}=${value}` : "")).join("");
const exceptional = {
  name: "exceptional",
  label: "Exceptional circumstances (needed inside the price limits)",
  choices: [["", "No"], ["yes", "Yes"]],
};
const MOST_PREVIEWED = 200;

function doomed(trades) {
  const columns = [
    ["Trade", ({ trade }) => `${trade}`, "number dim"],
    ["Time", ({ executed }) => clock(executed), "dim"],
    ["Instrument", ({ instrument }) => instrument],
    ["Lots", ({ qty }) => count(qty), "number"],
    ["Price", ({ price }) => price, "number"],
    ["Buyer", ({ buyer }) => buyer],
    ["Seller", ({ seller }) => seller],
    ["Price limits", ({ inside_limits: isInside }) => (isInside ? h("span.warn", "inside") : "not inside")],
  ];
  const total = `${plural(trades.length, "trade")} and ${plural(trades.reduce((sum, { qty }) => sum + qty, 0), "lot")} would go.`;
  return h("div", h("div.preview", table(columns, trades.slice(0, MOST_PREVIEWED))), h("p.note", total));
}

const previewed = (action) => ({ ...action, preview: { line: (values) => `${action.line(values)} preview=yes`, show: doomed } });

export const suspend = (product) => ({
  title: `Suspend ${product}`,
  effect: `Trading stops in every instrument of ${product}, and in strategies with a leg in it. Resting orders stay, and the market is told.`,
  verb: "Suspend",
  danger: true,
  fields: [{ name: "cause", label: "Cause", choices: choices("technical", "regulatory", "underlying") }],
  line: (values) => `suspend ${product}${keys(values)}`,
});

export const resume = (product) => ({
  title: `Resume ${product}`,
  effect: "Orders gather in a call phase. Then the books uncross, and continuous trading resumes.",
  verb: "Resume",
  fields: [{ name: "call", label: "Length of the call phase, such as 30s or 5m", value: "2m" }],
  line: (values) => `resume ${product}${keys(values)}`,
});

export const phase = (product) => ({
  title: `Change the phase of ${product}`,
  effect: "This overrides the timetable. Opening runs the uncrossing; closing cancels the orders that end with the session.",
  verb: "Change phase",
  danger: true,
  fields: [{ name: "phase", label: "Phase", choices: [["preopen", "Pre-opening"], ...choices("open", "closed")] }],
  line: ({ phase }) => `phase ${product} ${phase}`,
});

export const declare = (product, current) => ({
  title: `Market conditions in ${product}`,
  effect: "The market is told. A fast market also widens the price limits by the product's factor.",
  verb: "Declare",
  fields: [{
    name: "condition",
    label: "Condition",
    choices: choices(...["normal", "fast", "stressed", "exceptional"].filter((condition) => condition !== current)),
  }],
  line: ({ condition }) => `declare ${product} ${condition}`,
});

export const limits = (product) => ({
  title: `Limits of ${product}`,
  effect: "Widens, lifts or restores a limit. The market is told, unless it is for one member.",
  verb: "Apply",
  fields: [
    { name: "limit", label: "Limit", choices: choices("price", "volume") },
    { name: "change", label: "Change", choices: choices("widen", "lift", "restore") },
    { name: "factor", label: "Factor, if widened", value: "2" },
    { name: "member", label: "Member", hint: "Everyone", optional: true },
  ],
  line: ({ change, factor, ...rest }) => `limits ${product} ${change === "widen" ? `widen ${factor}` : change}${keys(rest)}`,
});

export const settle = (product) => ({
  title: `Settle ${product} now`,
  effect: "Computes provisional settlement prices from the market as it stands, and publishes them.",
  verb: "Settle",
  danger: true,
  line: () => `settle ${product}`,
});

export const amendSettlement = ({ name, settlement }) => ({
  title: `Amend the settlement price of ${name}`,
  effect: `It is now ${settlement.price}. The new price is published at once.`,
  verb: "Amend",
  danger: true,
  fields: [{ name: "price", label: "New price", value: settlement.price }],
  line: ({ price }) => `amend-settlement ${name} @ ${price}`,
});

export const authorise = ({ id, partition, kind, doubt }) => ({
  title: `Authorise report ${id}`,
  effect: `The ${words(kind).toLowerCase()} trade is registered and published, although ${doubt}.`,
  verb: "Authorise",
  line: () => `authorise ${id} partition=${partition}`,
});

export const refuse = ({ id, partition }) => ({
  title: `Refuse report ${id}`,
  effect: "No trade is made, and the members who reported it are told.",
  verb: "Refuse",
  danger: true,
  line: () => `refuse ${id} partition=${partition}`,
});

export const invalidate = ({ id, partition }, isAgreed) => previewed({
  title: `Invalidate trade ${id}`,
  effect: "The trades below leave volumes, statistics and positions. Their parties and the market are told. No order is restored, and this cannot be undone.",
  verb: "Invalidate",
  danger: true,
  fields: isAgreed ? [] : [exceptional],
  line: (values) => `bust ${id} partition=${partition}${keys(values)}`,
});

export const invalidateRange = (product) => previewed({
  title: "Invalidate a range of trades",
  effect: "Every trade that meets all the conditions is invalidated, or none is. This cannot be undone.",
  verb: "Invalidate",
  danger: true,
  fields: [
    { name: "product", label: "Product", value: product },
    { name: "instrument", label: "Instrument", hint: "Any", optional: true },
    { name: "low", label: "From price", hint: "Any", optional: true },
    { name: "high", label: "To price", hint: "Any", optional: true },
    { name: "from", label: "From time", hint: `Any, or ${new Date().toISOString().slice(0, 19)}Z`, optional: true },
    { name: "to", label: "To time", hint: "Now", optional: true },
    { ...exceptional, label: "Exceptional circumstances" },
  ],
  line: ({ product, ...rest }) => `bust-range ${product}${keys(rest)}`,
});

export const declineBust = ({ id, partition }) => ({
  title: `Decline to cancel trade ${id}`,
  effect: "The trade stands, and its parties are told.",
  verb: "Decline",
  line: () => `decline-bust ${id} partition=${partition}`,
});

const scope = ({ trader, member }) => ({
  name: "owner",
  label: "Of",
  choices: [[trader, `Trader ${trader}`], [`member=${member}`, `All traders of member ${member}`]],
});

export const pull = (row) => ({
  title: `Pull the orders of ${row.trader}`,
  effect: `Cancels every working order, GTC included; ${row.trader} has ${count(row.orders)}. New orders are still accepted.`,
  verb: "Pull orders",
  danger: true,
  fields: [scope(row)],
  line: ({ owner }) => `pull ${owner}`,
});

export const kill = (row) => ({
  title: `Kill switch for ${row.trader}`,
  effect: `Cancels every working order, and refuses new ones until you reinstate. ${row.trader} has ${plural(row.orders, "order")}.`,
  verb: "Engage",
  danger: true,
  fields: [scope(row)],
  line: ({ owner }) => `kill ${owner}`,
});

export const reinstate = ({ trader, member, member_killed: whole }) => ({
  title: `Reinstate ${whole ? `member ${member}` : trader}`,
  effect: "New orders are accepted again. Those that were cancelled are not restored.",
  verb: "Reinstate",
  line: () => `reinstate ${whole ? `member=${member}` : trader}`,
});
