// What waits for Market Services: wholesale reports, requests to cancel a trade, and alerts.

import * as actions from "../actions.js";
import { actionButton } from "../dialog.js";
import { badge, h, panel, table } from "../dom.js";
import { clock, count, words } from "../format.js";
import { get, link } from "../session.js";

export const [title, layout] = ["Queue", "single"];

export async function draw() {
  const { reports, requests, alerts } = await get("queue");
  const leg = ({ instrument, lots, price, buyer, seller }) => h("div", `${count(lots)} ${instrument} at `, h("span.strong", price), h("span.dim", ` · ${buyer} buys from ${seller}`));
  const reportColumns = [
    ["Report", ({ id }) => `${id}`, "number dim"],
    ["Since", ({ time }) => clock(time), "dim"],
    ["Facility", ({ kind }) => words(kind)],
    ["Legs", ({ legs }) => legs.map(leg), "wide"],
    ["Held because", ({ doubt }) => doubt, "warn"],
    ["", (row) => [actionButton("Authorise", actions.authorise(row)), actionButton("Refuse", actions.refuse(row))]],
  ];
  const isAgreed = ({ parties }) => parties.every(({ agreed }) => agreed);
  const requestColumns = [
    ["Trade", ({ id, partition }) => h("a", { href: link("trades", { trade: id, partition: `${partition}` }) }, `${id}`), "number"],
    ["To cancel", ({ lots, instrument, price }) => [`${count(lots)} ${instrument} at `, h("span.strong", price)], "wide"],
    ["Consent", ({ parties }) => parties.map(({ trader, agreed }) => [badge(`${trader} ${agreed ? "agrees" : "not yet"}`, agreed ? "good" : "warn"), " "])],
    ["", (row) => [isAgreed(row) && actionButton("Invalidate", actions.invalidate(row, true)), actionButton("Decline", actions.declineBust(row))], "number"],
  ];
  const alertColumns = [
    ["Time", ({ time }) => clock(time), "dim"],
    ["Product", ({ product }) => h("a", { href: link("market", { product }) }, product)],
    ["Alert", ({ text }) => text[0].toUpperCase() + text.slice(1), "wide"],
  ];
  return h(
    "div.stack",
    panel("", "Wholesale reports to authorise", table(reportColumns, reports, { kind: "roomy reports", empty: "No report is waiting." })),
    panel("", "Requests to cancel a trade by mutual consent", table(requestColumns, requests, { kind: "roomy", empty: "No request is open." })),
    panel("", "Alerts", table(alertColumns, alerts, { empty: "No alert since the venue started." })),
  );
}
