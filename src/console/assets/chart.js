// Candles with volume, and lines over time, as SVG sized to the box that held the chart last time.

import { h } from "./dom.js";
import { clock, count } from "./format.js";

const AXIS = { right: 66, bottom: 22, top: 12, left: 10 };
const LEAST_SLOTS = 36;

function frame(id, draw) {
  const box = document.getElementById(id)?.getBoundingClientRect();
  const area = box && { right: box.width - AXIS.right, bottom: box.height - AXIS.bottom };
  return h("div.chart", { id }, area && h("svg", draw(area)));
}

/** A scale from values to heights, with grid lines at round values no closer than `least`. No label goes under a `tag`. */
function scale({ low, high, least, top, bottom, right, label, tag }) {
  const rough = Math.max((high - low) / Math.max((bottom - top) / 28, 1), least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  const grid = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) {
    const at = Math.round(y(n * step)) + 0.5;
    const text = tag != null && Math.abs(at - y(tag)) < 16 ? "" : label(n * step);
    grid.push(h("line.grid", { x1: 0, x2: right, y1: at, y2: at }), h("text", { x: right + 9, y: at + 4 }, text));
  }
  return { y, grid };
}

/** Labels for slots of `millis`, the last of which starts at `end`. */
function times(end, millis, pitch, { right, bottom }) {
  const every = [1, 2, 5, 10, 15, 20, 30, 60, 120, 300].find((slots) => slots * pitch >= 96) * millis;
  const x = (time) => right - ((end - time) / millis + 0.5) * pitch;
  const labels = [];
  for (let time = Math.floor(end / every) * every; x(time) > 30; time -= every) {
    labels.push(h("text", { x: x(time), y: bottom + 15, "text-anchor": "middle" }, clock(time)));
  }
  return { x, labels };
}

export function candles({ bars, bar_millis: millis, slots, now }) {
  if (!bars.length) return h("p.empty", "No trades to draw yet.");
  return frame("candles", (area) => {
    const { right, bottom } = area;
    const last = bars.at(-1).close;
    const decimals = last.split(".")[1]?.length ?? 0;
    const [low, high] = [Math.min(...bars.map((bar) => bar.low)), Math.max(...bars.map((bar) => bar.high))];
    const least = 10 ** -decimals;
    const margin = Math.max((high - low) * 0.06, high > low ? least : 5 * least);
    const volumeHeight = bottom * 0.18;
    const { y, grid } = scale({
      low: low - margin, high: high + margin, least, top: AXIS.top, bottom: bottom - volumeHeight - 6, right,
      label: (price) => price.toFixed(decimals), tag: last,
    });
    const pitch = (right - AXIS.left) / Math.min(Math.max((now - bars[0].time) / millis + 1, LEAST_SLOTS), slots);
    const { x, labels } = times(Math.floor(now / millis) * millis, millis, pitch, area);
    const most = Math.max(...bars.map((bar) => bar.lots));
    const width = Math.max(pitch * 0.6, 1);
    const candle = ({ time, open, high, low, close, lots }) => {
      const [middle, height] = [Math.round(x(time)) + 0.5, (lots / most) * volumeHeight];
      return h(
        Number(close) < Number(open) ? "g.down" : "g.up",
        h("title", `${clock(time)}  open ${open}  high ${high}  low ${low}  close ${close}  volume ${count(lots)}`),
        h("line", { x1: middle, x2: middle, y1: y(high), y2: y(low) }),
        h("rect", { x: middle - width / 2, width, y: Math.min(y(open), y(close)), height: Math.abs(y(open) - y(close)) || 0.5 }),
        h("rect.volume", { x: middle - width / 2, width, y: bottom - height, height }),
      );
    };
    return [
      h("g", grid),
      h("g", labels, h("text", { x: right + 9, y: bottom - volumeHeight + 20 }, `${count(most)} lots`)),
      h("g", bars.map(candle)),
      h("line.mark", { x1: 0, x2: right, y1: y(last), y2: y(last) }),
      h("rect.tag", { x: right + 3, y: y(last) - 9, width: AXIS.right - 7, height: 18, rx: 3 }),
      h("text.on-tag", { x: right + 9, y: y(last) + 4 }, last),
    ];
  });
}

/** A line for each [key, class] of `series`, over samples a second apart. */
export function lines(id, samples, series, label) {
  if (samples.length < 2) return h("p.empty", "Collecting samples…");
  return frame(id, (area) => {
    const high = Math.max(4, ...samples.flatMap((sample) => series.map(([key]) => sample[key] ?? 0))) * 1.1;
    const { y, grid } = scale({ low: 0, high, least: 1, top: AXIS.top, ...area, label });
    const seconds = Math.max((samples.at(-1).time - samples[0].time) / 1000, 30);
    const { x, labels } = times(samples.at(-1).time, 1000, (area.right - AXIS.left) / seconds, area);
    const points = (key) => samples.filter((sample) => sample[key] != null).map((sample) => `${x(sample.time)},${y(sample[key])}`);
    return [h("g", grid), h("g", labels), series.map(([key, tone]) => h("polyline.trace", { class: tone, points: points(key).join(" ") }))];
  });
}
