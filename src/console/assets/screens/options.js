// The option chain: calls and puts by strike, for one expiry.

import { gap, h, panel, table } from "../dom.js";
import { count, percent, unlessZero } from "../format.js";
import { phaseBadge, productList } from "../parts.js";
import { choose, get, link } from "../session.js";

export const [title, layout] = ["Options", "sidebar"];

export async function draw({ expiry }) {
  const [list, product] = await productList("options", ({ kind }) => kind === "option");
  if (!product) return [list, panel("", null, h("p.empty", "No options are listed."))];
  const chain = await get("chain", { product: product.name, expiry });
  const button = (date) => h("button", { "aria-pressed": date === chain.expiry && "true", onclick: () => choose({ product: product.name, expiry: date }) }, date);
  const toolbar = h(
    "div.toolbar",
    h("h1", product.name),
    phaseBadge(product.phase),
    chain.underlying && h("span", h("span.dim", `${chain.underlying.name} `), h("span.strong", chain.underlying.price)),
    gap(),
    chain.expiries.map(button),
  );
  const cut = chain.strikes.length < chain.total && h("p.note", `The ${chain.strikes.length} strikes nearest the money, of ${count(chain.total)}.`);
  const sides = h("div.sides", h("span", "Calls"), h("span", "Puts"));
  return [list, h("div.stack", panel("bar", null, toolbar), panel("", null, sides, strikes(product.name, chain), cut))];
}

function strikes(product, { strikes: rows, underlying }) {
  const isAbove = (row) => Number(row.strike) > Number(underlying?.price);
  const side = (right) => {
    const isInMoney = (row) => underlying && isAbove(row) === (right === "put") && "in-money";
    const column = ([heading, cell, tone = ""]) => [heading, (row) => row[right] && cell(row[right]), `number ${tone}`, isInMoney];
    const fair = (series) => h("a", { href: link("market", { product, instrument: series.name }), title: series.name }, series.fair ?? "–");
    const market = [
      ["Size", (series) => count(series.bid?.lots), "dim"],
      ["Bid", (series) => series.bid?.price, "bid"],
      ["Ask", (series) => series.ask?.price, "ask"],
      ["Size", (series) => count(series.ask?.lots), "dim"],
    ];
    const outer = [
      ["Volume", (series) => unlessZero(series.volume)],
      ["Last", (series) => series.last],
      ["Vol", (series) => percent(series.volatility), "dim"],
      ["Delta", (series) => series.delta && Number(series.delta).toFixed(2), "dim"],
      ["Fair", fair],
    ];
    return (right === "call" ? [...outer, ...market] : [...market, ...outer.reverse()]).map(column);
  };
  const money = rows.findIndex(isAbove);
  return table([...side("call"), ["Strike", (row) => (row.size ? `${row.strike} ×${row.size}` : row.strike), "centre strike"], ...side("put")], rows, {
    kind: "chain steady",
    empty: "No series are listed.",
    classOf: (_, index) => index === money && "money",
  });
}
