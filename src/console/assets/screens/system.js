// Rates, latency, journals, standbys, pools and gateways.

import { lines } from "../chart.js";
import { badge, figures, gap, h, panel, table } from "../dom.js";
import { bytes, count, duration, percent, words } from "../format.js";
import { get } from "../session.js";

export const [title, layout] = ["System", "split"];

const number = (heading, key) => [heading, (row) => count(row[key]), "number"];

export async function draw(_, { sample, policy }) {
  const { samples, partitions, gateways, cluster, disk, profile } = await get("system");
  const legend = (...series) => [gap(), series.map(([text, tone]) => h("span", { class: tone }, `— ${text}`))];
  const headline = figures("large", [
    ["Requests a second", count(sample?.requests)],
    ["Trades a second", count(sample?.trades)],
    ["Latency p50", duration(sample?.p50)],
    ["Latency p99", duration(sample?.p99)],
    ["Commit policy", policy],
    ["Disk free", bytes(disk?.[0]), disk?.[0] < disk?.[1] / 10 && "bad"],
  ]);
  const behind = (heading, key) => [heading, (row) => count(row.written - row[key]), "number"];
  const journals = [number("Partition", "partition"), number("Epoch", "epoch"), number("Records", "written"), behind("Unsynced", "synced"), behind("Uncommitted", "committed"), behind("Unreleased", "released")];
  const pools = [
    number("Partition", "partition"),
    ["Pool", ({ name }) => words(name)],
    number("In use", "used"),
    number("Size", "size"),
    ["", ({ used, size }) => [h("span.dim", percent(used / size), " "), h("meter", { value: used, max: size })], "number"],
  ];
  const sessions = [number("Gateway", "number"), number("Connections", "connections"), number("Requests", "requests"), number("Reports", "reports"), number("Throttled", "throttled"), number("Bad logons", "bad_logons")];
  const refusals = new Map();
  for (const [reason, times] of partitions.flatMap((row) => row.rejections)) refusals.set(reason, (refusals.get(reason) ?? 0) + times);
  const reasons = [["Times", ([, times]) => count(times), "number"], ["Reason", ([reason]) => reason, "wide"]];
  return [
    h(
      "div.stack",
      panel("bar", null, headline),
      panel("", ["Each second", legend(["requests", "accent"], ["trades", "bid"])], lines("rates", samples, [["requests", "accent"], ["trades", "bid"]], count)),
      panel("", ["From matching to release, the commit included", legend(["p50", "accent"], ["p99", "warn"])], lines("latency", samples, [["p50", "accent"], ["p99", "warn"]], duration)),
    ),
    h(
      "div.stack",
      panel("fit", ["Journals", gap(), h("span.dim", `profile ${profile}`)], table(journals, partitions)),
      standbys(cluster),
      panel("fit", "Gateways", table(sessions, gateways.map((row, number) => ({ number, ...row })))),
      panel("fit", "Pools", table(pools, partitions.flatMap(({ partition, pools }) => pools.map((pool) => ({ partition, ...pool }))))),
      panel("", "Rejections since the start", table(reasons, [...refusals].sort((a, b) => b[1] - a[1]), { empty: "Nothing has been refused." })),
    ),
  ];
}

function standbys(cluster) {
  if (!cluster) return panel("fit", "Standbys", h("p.note", "This is a lone node: nothing takes over if it fails."));
  const columns = [
    ["Node", ({ node }) => node],
    ["Role", ({ role }) => words(role) ?? h("span.bad", "Out of reach")],
    ["State", ({ in_sync: isInSync }) => (isInSync ? badge("In sync", "good") : badge("Not in sync", "bad"))],
    number("Records behind", "lag"),
  ];
  return panel("fit", ["Standbys", gap(), h("span.dim", `this is ${cluster.node}, epoch ${cluster.epoch}`)], table(columns, cluster.peers));
}
