// What is laid over a plot's lines: predictions, markers, the next target and its forecast.

import { quantity } from "../format.mjs";
import { t } from "../words.mjs";
import { colour, literal, rem } from "./plotly.mjs";
import { ribbon } from "./trace.mjs";

const MOST_LABELS = 5;
const SYMBOLS = ["diamond", "square", "star", "cross", "x"];

const note = (text, name, more) => ({ text: literal(text), font: { color: colour(name), size: 0.9 * rem() }, showarrow: false, ...more });

/** A level or curve is one-sided, so it is mirrored for each sign that the test has reached. */
export function guideMarks(guides, spec, signs, { x: across, y: up }) {
  const [strokes, annotations] = [[], []];
  let [lastValue, indent] = [null, 0];
  // Bands on top of each other would only be mud: a curve's is shown, or else the lowest level's.
  // Loops leave the upper left corner empty, and a curve that only rises leaves the right.
  const side = (shift) => (signs.length > 1 || spec.x.is_time ? { x: 0, xanchor: "left", xshift: shift } : { x: 1, xanchor: "right", xshift: -shift });
  const banded = guides.find(({ band }) => band);
  guides.forEach((guide) => {
    const level = guide.value != null;
    for (const sign of guide.one_sided ? signs : [1]) {
      const x = level ? [...across] : guide.x.map((value) => (value == null ? null : (sign * value) / spec.x.factor));
      const y = (level ? [guide.value, guide.value] : guide.y).map((value) => (value == null ? null : (sign * value) / spec.y.factor));
      if (guide === banded) {
        strokes.push({ ...ribbon(x, y, (value) => guide.band.map((ratio) => ratio * value)), colour: guide.colour, fill: true, faint: level });
      }
      strokes.push({ x, y, colour: guide.colour, width: 1.6, dash: guide.dash, label: sign === signs[0] ? guide.label : "" });
    }
    const height = (signs[0] * guide.value) / spec.y.factor;
    if (!level || height < up[0] || height > up[1]) return;
    // Labels of levels that lie close together stand side by side.
    const text = `${guide.label}: ${quantity(spec.y, guide.value)}`;
    if (lastValue === null || Math.abs(height - lastValue) > (spec.main ? 0.04 : 0.1) * (up[1] - up[0])) indent = 0;
    annotations.push(note(text, guide.colour, { ...side(4 + indent), xref: "paper", y: height, bgcolor: colour("card", 0.9) }));
    [lastValue, indent] = [height, indent + (0.5 * text.length + 1) * rem()];
  });
  return { strokes, annotations };
}

/** `markers` are { label, x, y } as shown. Of those that crowd together, the later are named only on hover. */
export function markerMarks(markers, { x: across, y: up }) {
  const annotations = [];
  const share = ({ x, y }) => [(x - across[0]) / (across[1] - across[0]), (y - up[0]) / (up[1] - up[0])];
  const placed = [];
  for (const marker of markers.toSorted((a, b) => Boolean(b.peak) - Boolean(a.peak))) {
    const [x, y] = share(marker);
    const crowded = placed.some((other) => Math.abs(other[0] - x) < 0.16 && Math.abs(other[1] - y) < 0.045);
    if (x < 0 || x > 1 || y < 0 || y > 1 || (!marker.peak && (crowded || placed.length >= MOST_LABELS + 2))) continue;
    const side = marker.y < 0 ? -1 : 1;
    const xanchor = marker.peak ? (x > 0.88 ? "right" : x < 0.12 ? "left" : "center") : (side > 0 ? x > 0.2 : x > 0.8) ? "right" : "left";
    const offset = marker.peak ? { yshift: side * 1.15 * rem() } : { xshift: (xanchor === "right" ? -0.6 : 0.6) * rem() };
    annotations.push(note(marker.label, "ink", { x: marker.x, y: marker.y, xanchor, bgcolor: colour("card", 0.75), ...offset }));
    placed.push([x, marker.peak ? y + side * 0.03 : y]);
  }
  const symbol = markers.map((marker, n) => (marker.peak ? (marker.y < 0 ? "triangle-down" : "triangle-up") : SYMBOLS[n % SYMBOLS.length]));
  const look = { symbol, size: 0.75 * rem(), color: colour("ink"), line: { color: colour("card"), width: 1 } };
  const [x, y] = ["x", "y"].map((key) => markers.map((marker) => marker[key]));
  return { annotations, points: [{ x, y, text: markers.map(({ label }) => literal(label)), mode: "markers", marker: look, hoverinfo: "text+x+y" }] };
}

export function peakMarkers(trace, end, spec) {
  let [high, low] = [null, null];
  for (let n = 0; n < end; n += 1) {
    if (trace.x[n] == null || trace.y[n] == null) continue;
    if (high === null || trace.y[n] > trace.y[high]) high = n;
    if (low === null || trace.y[n] < trace.y[low]) low = n;
  }
  if (high === null) return [];
  // Noise around zero is no peak.
  const least = Math.max(0.15 * Math.max(trace.y[high], -trace.y[low]), spec.y.least / spec.y.factor);
  return [trace.y[high] > least ? high : null, -trace.y[low] > least ? low : null]
    .filter((n) => n !== null)
    .map((n) => ({ peak: true, x: trace.x[n], y: trace.y[n], label: t("Peak {value}", { value: quantity(spec.y, trace.y[n] * spec.y.factor) }) }));
}

export function forecastPoint({ target, load, low, high }, spec) {
  const shown = (value) => [value / spec.y.factor];
  return {
    x: [target / spec.x.factor],
    y: shown(load),
    error_y: { array: shown(high - load), arrayminus: shown(load - low), color: colour("muted"), thickness: 1.5, width: 5 },
    mode: "markers",
    marker: { symbol: "circle-open", size: 0.7 * rem(), color: colour("ink"), line: { width: 1.5 } },
    name: t("Forecast"),
    hoverinfo: "x+y+name",
  };
}
