// The loading protocol as its saw-tooth, with the part that has been run.

import { svg } from "../dom.mjs";

/** `points` are { travel, height, label }: travel from 0 to 1, height from -1 to 1. `done` of them are behind. */
export default function (element, { points, done, underWay }, signal) {
  function draw() {
    const [width, height] = [element.clientWidth, element.clientHeight];
    const size = parseFloat(getComputedStyle(element).fontSize);
    const [low, high] = [Math.min(...points.map((p) => p.height)), Math.max(...points.map((p) => p.height))];
    const x = (point) => size / 2 + point.travel * (width - size);
    const y = (point) => 1.4 * size + ((high - point.height) / (high - low || 1)) * (height - 2 * size);
    const line = (part, kind) => svg("polyline", { class: kind, points: part.map((p) => `${x(p)},${y(p)}`).join(" ") });
    let free = 0;
    const labels = points
      .filter((point) => point.label)
      .flatMap((point) => {
        const half = 0.3 * size * point.label.length;
        const centre = Math.min(Math.max(x(point), half), width - half);
        if (centre - half < free) return [];
        free = centre + half + size / 2;
        return svg("text", { x: centre, y: y(point) - size / 2 }, point.label);
      });
    const here = points[Math.min(done, points.length) - 1 + underWay] ?? points[0];
    const zero = y({ height: 0 });
    const parts = [
      svg("line", { x1: 0, x2: width, y1: zero, y2: zero }),
      line(points, "ahead"),
      line(points.slice(0, done), "done"),
      underWay && line(points.slice(done - 1, done + 1), "now"),
      svg("circle", { cx: x(here), cy: y(here), r: size / 3 }),
    ];
    element.replaceChildren(svg("svg", { width, height, role: "img" }, parts, labels));
  }

  const sizes = new ResizeObserver(draw);
  sizes.observe(element);
  signal.addEventListener("abort", () => sizes.disconnect());
}
