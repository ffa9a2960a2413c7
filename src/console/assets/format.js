// Numbers and times for people. Prices arrive as exact decimal strings, and are shown as such.

export const count = (value) => value?.toLocaleString("en-US");
export const unlessZero = (value) => (value ? count(value) : null);
export const clock = (millis) => (millis == null ? null : new Date(millis).toISOString().slice(11, 19));
export const instant = (millis) => new Date(millis).toISOString().slice(11, 23);
export const dated = (millis) => new Date(millis).toISOString().slice(0, 23).replace("T", " ");
/** The time of day if it is within a day, and otherwise the date. */
export const due = (millis) => (millis - Date.now() < 86_400_000 ? `at ${clock(millis).slice(0, 5)} UTC` : `on ${dated(millis).slice(0, 10)}`);
export const percent = (share) => (share == null ? null : `${(share * 100).toFixed(1)}%`);
export const signed = (text) => (Number(text) > 0 ? `+${text}` : text);
export const trend = (text) => (Number(text) > 0 ? "up" : Number(text) < 0 ? "down" : "dim");
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
export const words = (name) => name && name[0].toUpperCase() + name.slice(1).replaceAll("-", " ");

function scaled(value, step, units) {
  if (value == null) return null;
  const power = Math.min(Math.floor(Math.log(Math.max(value, 1)) / Math.log(step)), units.length - 1);
  const amount = value / step ** power;
  return `${amount.toFixed(power && amount < 100 ? 1 : 0)} ${units[power]}`;
}

export const duration = (nanos) => scaled(nanos, 1000, ["ns", "µs", "ms", "s"]);
export const bytes = (size) => scaled(size, 1024, ["B", "KiB", "MiB", "GiB", "TiB"]);
