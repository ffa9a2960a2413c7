// The operator's token, requests made with it, and the place in the console that the address names.

/** Kept for this tab alone. It travels in a header, which no other site can make a browser send. */
export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (value) => (value ? sessionStorage.setItem("token", value) : sessionStorage.removeItem("token")),
};

export const operator = { name: "", mayAct: false };

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function request(path, options) {
  const headers = { Authorization: `Bearer ${encodeURI(token.get())}` };
  const response = await fetch(path, { ...options, headers, signal: AbortSignal.timeout(60_000) });
  const text = await response.text();
  if (response.ok) return text;
  throw new Refusal(response.status, text.startsWith("{") ? JSON.parse(text).error.replace(/^line:1: /, "") : text);
}

const query = (values) => new URLSearchParams(Object.entries(values).filter(([, value]) => value));

export const get = async (view, values = {}) => JSON.parse(await request(`/api/${view}?${query(values)}`));

/** Runs a line of the script language, and gives its events. */
export async function admin(line) {
  const lines = await request("/api/admin", { method: "POST", body: line });
  return lines.split("\n").filter(Boolean).map((event) => JSON.parse(event));
}

/** The screen and its choices, from an address such as #market?product=FCE. */
export function place() {
  const [screen, values] = location.hash.slice(1).split("?");
  return { screen: screen || "market", ...Object.fromEntries(new URLSearchParams(values)) };
}

export const link = (screen, values = {}) => `#${screen}?${query(values)}`;

/** Changes some of the current screen's choices. */
export function choose(changes) {
  const { screen, ...values } = { ...place(), ...changes };
  location.replace(link(screen, values));
}
