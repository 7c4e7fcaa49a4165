// A line without axes, as large as its element.

import { svg } from "../dom.mjs";

/** It always includes the origin's height. `across` is the range of x, by default that of the line. */
export function sketch({ x, y }, across) {
  const good = x.map((_, n) => x[n] != null && y[n] != null);
  const share = (values, [low, high]) => values.map((value) => (100 * (value - low)) / (high - low || 1));
  const range = (values) => [Math.min(...values), Math.max(...values)];
  const [left, up] = [share(x, across ?? range(x.filter((_, n) => good[n]))), share([...y, 0], range([0, ...y.filter((_, n) => good[n])]))];
  const path = good.map((isGood, n) => (isGood ? `${good[n - 1] ? "L" : "M"}${left[n].toFixed(2)} ${(100 - up[n]).toFixed(1)}` : "")).join("");
  const frame = { class: "sketch", viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" };
  return svg("svg", frame, svg("path", { class: "zero", d: `M0 ${100 - up.at(-1)}h100` }), svg("path", { d: path }));
}
