// The specimen's elevation with its cracks, and the one that is being drawn on it.

import { el, iconButton, setText, svg } from "../dom.mjs";
import { segmented } from "../segmented.mjs";
import { t } from "../words.mjs";
import { continued, distance, simplified, toLine } from "./geometry.mjs";
import { FACES, stageText, widthText } from "./wording.mjs";

// In pixels.
const MARGIN = { left: 58, right: 16, top: 10, bottom: 42 };
const FINGER = 22;
const TREMOR = 7;
const LEAST_GRID = 45;

export class CrackMap {
  cracks = [];
  stages = [];
  stage = null; // null: the latest, also as more are added
  selected = null;
  draft = { points: [], direction: "positive", replaces: null };

  /** `on` has pick(crack), face(name), stage(), and draw(points) if the reader may draw. */
  constructor({ elevation, axes, locked }, on, signal) {
    Object.assign(this, { elevation, axes, on });
    this.picture = svg("svg", { role: "img", "aria-label": t("Crack map") });
    this.faces = segmented(t("Face"), FACES, on.face);
    this.sheet = el(on.draw ? "div.sheet.drawable" : "div.sheet", this.picture);
    this.caption = el("output");
    this.slider = el("input", { type: "range", min: 0, "aria-label": t("Cycle"), oninput: () => this.#go(this.slider.valueAsNumber) });
    const stepper = (label, text, by) => el("button", { type: "button", "aria-label": label, onclick: () => this.#go(this.slider.valueAsNumber + by) }, text);
    [this.earlier, this.later] = [stepper(t("Earlier cycle"), "‹", -1), stepper(t("Later cycle"), "›", 1)];
    const key = (direction, label) => el("span", svg("svg", svg("path", { class: `crack ${direction}`, d: "M4 8h26" })), label);
    this.element = el(
      "section.card.crack-map",
      el("header", el("h2", t("Crack map")), this.faces, iconButton("enlarge", t("Enlarge"), () => this.element.classList.toggle("enlarged"))),
      el("p.crack-keys", key("positive", t("Positive loading")), key("negative", t("Negative loading")), el("span", t("Bold: new in this cycle. Figures: latest width [mm].")), locked && el("span.locked", locked)),
      this.sheet,
      el("footer", this.earlier, el("label", this.caption, this.slider), this.later),
    );
    const sizes = new ResizeObserver(() => this.draw());
    sizes.observe(this.sheet);
    signal.addEventListener("abort", () => sizes.disconnect());
    this.sheet.addEventListener("pointerdown", (event) => this.#trace(event));
    // A browser would take a quick stroke for a flick, and swallow the next tap as the end of it.
    if (on.draw) this.sheet.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
  }

  /** The times after which, and until which, the stage that is shown lasts. */
  get span() {
    const index = this.stage ?? this.stages.length - 1;
    return [index > 0 ? this.stages[index].start : -Infinity, this.stages[index + 1]?.start ?? Infinity];
  }

  #go(index) {
    this.stage = index >= this.stages.length - 1 ? null : Math.max(0, index);
    this.on.stage();
  }

  #shown() {
    const until = this.span[1];
    return this.cracks.filter((crack) => !crack.withdrawn && crack.face === this.faces.value && crack.time <= until);
  }

  #pixels = ([x, y]) => [this.left + x * this.scale, this.bottom - y * this.scale];

  #path(points) {
    // A lone point is drawn as a dot by the line's round ends.
    return `M${points.map((point) => this.#pixels(point).map((each) => each.toFixed(1))).join("L")}${points.length === 1 ? "h0.1" : ""}`;
  }

  draw() {
    this.#drawStepper();
    const { width, height } = this.elevation;
    const room = [this.sheet.clientWidth - MARGIN.left - MARGIN.right, this.sheet.clientHeight - MARGIN.top - MARGIN.bottom];
    if (Math.min(...room) <= 0) return;
    this.scale = Math.min(room[0] / width, room[1] / height);
    this.left = MARGIN.left + (room[0] - width * this.scale) / 2;
    this.bottom = MARGIN.top + (room[1] + height * this.scale) / 2;
    const [since, shown] = [this.span[0], this.#shown().filter((crack) => crack.id !== this.draft.replaces)];
    const drawn = shown.filter((crack) => crack.points.length);
    const line = (points, kind, more) => svg("path", { class: `${kind}${points.length === 1 ? " dot" : ""}`, d: this.#path(points), ...more });
    this.stroke = svg("path", { class: `crack draft ${this.draft.direction}` });
    this.picture.replaceChildren(
      ...this.#ground(),
      ...drawn.filter((crack) => crack.place === this.selected).map((crack) => line(crack.points, "halo")),
      ...drawn.map((crack) => line(crack.points, `crack ${crack.direction}${crack.time > since ? " new" : ""}`, { "data-crack": crack.id })),
      ...this.#labels(shown),
      ...(this.draft.points.length ? [line(this.draft.points, "halo"), line(this.draft.points, `crack draft ${this.draft.direction}`)] : []),
      this.stroke,
    );
  }

  #drawStepper() {
    const last = this.stages.length - 1;
    const index = this.stage ?? last;
    this.slider.closest("footer").hidden = last < 1;
    Object.assign(this.slider, { max: last, value: index });
    [this.earlier.disabled, this.later.disabled] = [index <= 0, index >= last];
    if (index >= 0) setText(this.caption, t(index === last ? "All cracks so far: {stage}" : "Up to: {stage}", { stage: stageText(this.stages[index], this.axes) }));
  }

  /** The concrete, its grid and its scales. */
  #ground() {
    const { width, height, to_scale: toScale } = this.elevation;
    const power = 10 ** Math.floor(Math.log10(LEAST_GRID / this.scale));
    const step = power * [1, 2, 5, 10].find((multiple) => multiple * power * this.scale >= LEAST_GRID);
    const marks = (length) => Array.from({ length: Math.floor(length / step + 1e-9) + 1 }, (_, n) => Number((n * step).toPrecision(9)));
    const [[right, top], { left, bottom }] = [this.#pixels([width, height]), this];
    const grid = [...marks(width).map((x) => this.#path([[x, 0], [x, height]])), ...marks(height).map((y) => this.#path([[0, y], [width, y]]))];
    const text = (x, y, content, more) => svg("text", { x, y, class: "scale", ...more }, String(content));
    const scales = () => [
      ...marks(width).map((x) => text(left + x * this.scale, bottom + 16, x)),
      ...marks(height).map((y) => text(left - 6, bottom - y * this.scale + 4, y, { class: "scale upright" })),
      text((left + right) / 2, bottom + 35, `${t("From the left")} [mm]`),
      text(0, 0, `${t("Height")} [mm]`, { transform: `translate(${left - 43} ${(top + bottom) / 2}) rotate(-90)` }),
    ];
    return [
      svg("rect", { class: "concrete", x: left, y: top, width: right - left, height: bottom - top }),
      svg("path", { class: "grid", d: grid.join("") }),
      ...(toScale ? scales() : [text((left + right) / 2, bottom + 20, t("Not to scale: the plan gives no elevation."))]),
    ];
  }

  /** Each crack's name and latest width, above it, or below it, or wherever along it is still free. */
  #labels(shown) {
    const [taken, labels] = [[], []];
    const [right, top] = this.#pixels([this.elevation.width, this.elevation.height]);
    for (const place of new Set(shown.map((crack) => crack.place))) {
      const readings = shown.filter((crack) => crack.place === place).sort((a, b) => a.time - b.time);
      const [drawn, measured] = [readings.find((crack) => crack.points.length), readings.findLast((crack) => crack.width != null)];
      if (!drawn) continue;
      const name = place.length > 14 ? `${place.slice(0, 13)}…` : place;
      const text = measured ? `${name}: ${widthText(measured.width)}` : name;
      const half = 4 * text.length;
      const byHeight = drawn.points.map(this.#pixels).sort((a, b) => a[1] - b[1]);
      const [above, below] = [([x, y]) => [x, y - 7], ([x, y]) => [x, y + 17]];
      const spots = [above(byHeight[0]), below(byHeight.at(-1)), ...byHeight.map(above)];
      const inside = spots.map(([x, y]) => [Math.max(this.left + half, Math.min(right - half, x)), Math.max(top + 15, Math.min(this.bottom - 5, y))]);
      const spot = inside.find(([x, y]) => taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > 16));
      if (!spot) continue;
      taken.push({ x: spot[0], y: spot[1], half });
      labels.push(svg("text", { class: `name ${drawn.direction}`, x: spot[0], y: spot[1] }, text));
    }
    return labels;
  }

  /** Follows one finger, pen or mouse from touching down to lifting. Others, such as a resting palm, do nothing. */
  #trace(down) {
    if (this.tracing || down.button > 0) return;
    const { width, height } = this.elevation;
    const exact = ({ clientX, clientY }) => {
      const corner = this.sheet.getBoundingClientRect();
      return [(clientX - corner.left - this.left) / this.scale, (this.bottom - clientY + corner.top) / this.scale];
    };
    const within = (point) => point.map((value, n) => Math.round(10 * Math.max(0, Math.min(value, [width, height][n]))) / 10);
    const stroke = [within(exact(down))];
    if (distance(stroke[0], exact(down)) > FINGER / this.scale) return;
    this.tracing = new AbortController();
    this.sheet.setPointerCapture(down.pointerId);
    const listen = (name, act) => this.sheet.addEventListener(name, (event) => event.pointerId === down.pointerId && act(event), { signal: this.tracing.signal });
    const end = () => {
      this.tracing.abort();
      this.tracing = null;
      this.stroke.removeAttribute("d");
    };
    listen("pointermove", (event) => {
      stroke.push(within(exact(event)));
      if (this.on.draw) this.stroke.setAttribute("d", this.#path(stroke));
    });
    listen("pointercancel", end);
    listen("pointerup", () => {
      end();
      const isTap = stroke.every((point) => distance(point, stroke[0]) < TREMOR / this.scale);
      this.#finish(isTap ? [stroke[0]] : simplified(stroke, 1.2 / this.scale));
    });
  }

  #finish(stroke) {
    const near = FINGER / this.scale;
    const offset = (crack) => toLine(stroke[0], crack.points);
    const [touched] = this.#shown().filter((crack) => offset(crack) < near).sort((a, b) => offset(a) - offset(b));
    const picks = stroke.length === 1 && touched && !this.draft.points.length && !this.draft.replaces;
    if (picks) this.on.pick(touched);
    else this.on.draw?.(continued(this.draft.points, stroke, 2 * near));
  }
}
