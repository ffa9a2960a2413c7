// The frame around the screens: signing in, polling, and the keyboard.

import { closeButton, commandLine, show } from "./dialog.js";
import { badge, gap, h, patch, table } from "./dom.js";
import { clock, count, duration } from "./format.js";
import * as market from "./screens/market.js";
import * as members from "./screens/members.js";
import * as options from "./screens/options.js";
import * as queue from "./screens/queue.js";
import * as settlement from "./screens/settlement.js";
import * as system from "./screens/system.js";
import * as trades from "./screens/trades.js";
import { Refusal, get, link, operator, place, token } from "./session.js";

/** Each screen has `title`, `layout`, and `draw(place, overview)`, which fetches what it shows. */
const SCREENS = { market, options, trades, queue, settlement, members, system };
const POLL_MILLIS = 400;
const KEYS = [
  ["1 to 7", "Go to a screen"],
  ["Tab", "Move between tables and buttons"],
  ["↑ ↓ Home End", "Move in a table"],
  ["Enter", "Open a row, or press a button"],
  ["/", "Go to the screen's filter"],
  [":", "Type a command"],
  ["Esc", "Leave a dialog or a filter"],
];

const app = document.getElementById("app");
const brand = () => h("span.brand", h("img", { src: "/icon.svg", alt: "" }), "Outcry");
let [turn, timer] = [0, null];

function signIn(problem) {
  const input = h("input", { type: "password", id: "token", required: true, autocomplete: "current-password" });
  const onsubmit = (event) => {
    event.preventDefault();
    token.set(input.value.trim());
    refresh();
  };
  app.replaceChildren(h(
    "form.sign-in",
    { onsubmit },
    brand(),
    h("p.dim", "Market Services console. ", h("code", "outcry init"), " wrote the first token to credentials.toml."),
    h("label", "Operator's token", input),
    problem && h("p.bad", problem),
    h("button.primary", "Sign in"),
  ));
  input.focus();
}

function signOut(problem) {
  token.set(null);
  turn++;
  signIn(problem);
}

function help() {
  const keys = table([["Key", ([key]) => h("code", key)], ["", ([, text]) => text, "wide"]], KEYS);
  show("Keyboard", null, keys, h("footer", gap(), closeButton("Close")));
}

function header(current, { waiting, time }) {
  const tab = ([name, screen]) => h(
    "a",
    { href: link(name, { product: place().product }), "aria-current": name === current && "page" },
    screen.title,
    name === "queue" && waiting > 0 && h("span.count", count(waiting)),
  );
  return h(
    "header",
    brand(),
    h("nav", Object.entries(SCREENS).map(tab)),
    gap(),
    h("button.quiet", { onclick: commandLine }, "Command ", h("kbd", ":")),
    h("span", `${clock(time)} `, h("span.dim", "UTC")),
    h("span", { id: "operator" }, operator.name, " ", !operator.mayAct && badge("read-only", "warn")),
    h("button.quiet", { onclick: () => signOut() }, "Sign out"),
  );
}

function footer({ sample, policy, records, sessions, warnings, version }) {
  const item = (label, value) => h("span", `${label} `, h("b", value ?? "–"));
  return h(
    "footer",
    h("span.good", "● Live"),
    item("Requests/s", count(sample?.requests)),
    item("Trades/s", count(sample?.trades)),
    item("Match to release p50", duration(sample?.p50)),
    item("p99", duration(sample?.p99)),
    item("Logged on", count(sessions)),
    item("Journal", `${count(records)} · ${policy}`),
    h("span.bad.grow.clipped", { role: "alert" }, warnings?.join(" · ")),
    h("button.quiet", { onclick: help }, "Keys ", h("kbd", "?")),
    h("span", `v${version}`),
  );
}

function trouble(error) {
  const cause = error instanceof Refusal ? error.message : "The venue does not answer";
  app.querySelector(".banner")?.remove();
  app.querySelector("main")?.classList.add("stale");
  app.querySelector("footer .good")?.replaceWith(h("span.bad", "● Not live"));
  app.append(h("p.banner", { role: "alert" }, `${cause}. What is shown may be out of date; trying again.`));
}

async function refresh() {
  clearTimeout(timer);
  if (!token.get()) return signIn();
  const mine = ++turn;
  const name = Object.hasOwn(SCREENS, place().screen) ? place().screen : "market";
  try {
    const overview = await get("overview");
    Object.assign(operator, { name: overview.operator, mayAct: overview.may_act });
    const content = await SCREENS[name].draw(place(), overview).catch((error) => {
      if (![400, 404].includes(error.status)) throw error;
      return h("p.empty", `${error.message}. `, h("a", { href: link(name) }, "Start again"));
    });
    if (mine !== turn) return;
    patch(app, [header(name, overview), h("main", { id: name, class: SCREENS[name].layout }, content), footer(overview)]);
  } catch (error) {
    if (mine !== turn) return;
    if (error.status === 401) return signOut("That is no operator's token.");
    console.warn(error);
    trouble(error);
  }
  timer = setTimeout(refresh, document.hidden ? 5000 : POLL_MILLIS);
}

function moveInTable(row, key) {
  const rows = row.parentElement;
  const steps = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Home: rows.firstChild, End: rows.lastChild };
  if (key === "Enter") row.click();
  steps[key]?.focus();
  return key === "Enter" || key in steps;
}

function press({ key, target }) {
  if (target.matches("input, select")) return key === "Escape" && (target.blur(), true);
  if (target.matches("tr") && moveInTable(target, key)) return true;
  const tab = app.querySelectorAll("nav a")[key - 1];
  const act = tab ? () => tab.click() : { "/": () => app.querySelector("input")?.focus(), ":": commandLine, "?": help }[key];
  act?.();
  return !!act;
}

function arrive() {
  // A link may carry the token after #, which browsers never send. It is taken out of the address at once.
  if (location.hash.startsWith("#token=")) {
    token.set(decodeURIComponent(location.hash.slice("#token=".length)));
    history.replaceState(null, "", location.pathname);
  }
  refresh();
}

addEventListener("keydown", (event) => {
  const isOurs = !event.ctrlKey && !event.metaKey && !event.altKey && token.get() && !document.querySelector("dialog[open]");
  if (isOurs && press(event)) event.preventDefault();
});
addEventListener("hashchange", arrive);
document.addEventListener("visibilitychange", () => token.get() && refresh());
arrive();
