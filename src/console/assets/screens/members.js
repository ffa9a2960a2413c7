// Traders, their connections, and the kill switch.

import * as actions from "../actions.js";
import { actionButton } from "../dialog.js";
import { badge, gap, h, panel, table } from "../dom.js";
import { count } from "../format.js";
import { filterBox, shownOf } from "../parts.js";
import { get, link } from "../session.js";

export const [title, layout] = ["Members", "single"];

export async function draw({ filter }) {
  const { traders, total } = await get("members", { filter });
  const isKilled = (row) => row.killed || row.member_killed;
  const buttons = (row) => [
    actionButton("Pull orders", actions.pull(row)),
    isKilled(row) ? actionButton("Reinstate", actions.reinstate(row)) : actionButton("Kill switch", actions.kill(row)),
  ];
  const columns = [
    ["Member", ({ member }) => member, "strong"],
    ["Trader", ({ trader }) => h("a", { href: link("trades", { filter: trader }), title: "Its trades" }, trader)],
    ["State", (row) => [badge(row.via ? "Logged on" : "Away", row.via ? "good" : "dim"), " ", isKilled(row) && badge(row.member_killed ? "Member killed" : "Killed", "bad")]],
    ["Connection", ({ via }) => via, "dim"],
    ["Working orders", ({ orders }) => count(orders), "number"],
    ["Requests", ({ requests }) => count(requests), "number"],
    ["Largest order", ({ limits }) => count(limits.max_order) ?? "no limit", "number dim"],
    ["Position limit", ({ limits }) => count(limits.max_position) ?? "no limit", "number dim"],
    ["Rights", ({ rights }) => rights?.join(", ") ?? "all", "dim"],
    ["", buttons, "number"],
  ];
  const header = ["Traders", shownOf(traders, total), gap(), filterBox("members", "Filter")];
  return panel("", header, table(columns, traders, { kind: "roomy", empty: "No trader matches." }));
}
