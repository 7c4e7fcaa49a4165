// The time line of a stored test. Moving along it shows the plots and the read-outs as they then stood.

import { el, setText } from "../dom.mjs";
import { clock, oneOver, quantity } from "../format.mjs";
import { watchFeed } from "../live/feed.mjs";
import { request } from "../request.mjs";
import { t } from "../words.mjs";
import { sketch } from "./sketch.mjs";

const PLAY_SECONDS = 30; // for a whole test
const FRAME = 120;
const RESKETCH_AFTER = 1.02; // of the length that was sketched

export default function (element, { test, start, load, readouts, moments }, signal) {
  let [end, time, sketched, playing] = [start, null, null, null]; // a `time` of null is the end, also as it grows
  const button = (label, text, onclick) => el("button", { type: "button", title: label, "aria-label": label, onclick }, text);
  const play = button(t("Play"), "▶", () => (playing ? pause() : resume()));
  const earlier = button(t("Earlier peak or zero load"), "‹", () => jump([start, ...moments].findLast((each) => each < (time ?? end)) ?? start));
  const later = button(t("Later peak or zero load"), "›", () => jump(moments.find((each) => each > (time ?? end)) ?? end));
  const slider = el("input", { type: "range", min: 0, max: 1, step: 0.0005, value: 1, "aria-label": t("Time"), oninput: () => jump(start + slider.valueAsNumber * (end - start)) });
  const [picture, now, place] = [el("div.history"), el("strong"), el("span.muted")];
  const track = el("div.line", picture, slider);
  const values = readouts.map(() => el("strong"));
  const cells = readouts.map((axis, n) => el(axis.drift ? "div.cell.drift" : "div.cell", el("span.muted", { title: axis.label }, axis.label), values[n]));
  element.replaceChildren(el("div.transport", earlier, play, later), track, el("div.cells", el("div.cell.now", place, now), cells));

  function jump(to) {
    pause();
    move(to);
  }

  function move(to) {
    time = to >= end ? null : to;
    document.querySelector(".board")?.dispatchEvent(new CustomEvent("scrub", { detail: time }));
    show();
  }

  function show() {
    slider.value = time === null ? 1 : (time - start) / (end - start);
    track.style.setProperty("--share", slider.value);
    setText(now, clock(time ?? end));
    readOut();
  }

  let [asking, told] = [false, null];

  /** Only the newest time is asked for, however fast the slider moves. */
  async function readOut() {
    const asked = time ?? end;
    if (asking || asked === told) return;
    asking = true;
    const reply = await request(`/api/tests/${test.id}/scan?${new URLSearchParams({ time: asked })}`, { signal }).catch(() => null);
    readouts.forEach((axis, n) => {
      const value = reply?.readings[axis.name];
      setText(values[n], axis.drift && value != null ? `${quantity(axis, value)} (${oneOver(value)})` : quantity(axis, value));
    });
    const { cycle, step } = reply ?? {};
    setText(place, [cycle != null && t("Cycle {cycle}", { cycle }), step != null && t("Step {step}", { step })].filter(Boolean).join(" · ") || t("Time"));
    setTimeout(() => {
      [asking, told] = [false, reply && asked];
      if (reply && !signal.aborted) readOut();
    }, FRAME);
  }

  function resume() {
    let [at, before] = [time ?? start, performance.now()];
    playing = setInterval(() => {
      [at, before] = [at + ((end - start) * (performance.now() - before)) / (1000 * PLAY_SECONDS), performance.now()];
      move(at);
      if (time === null) pause();
    }, FRAME);
    Object.assign(play, { textContent: "❚❚", title: t("Pause"), ariaLabel: t("Pause") });
  }

  function pause() {
    playing = clearInterval(playing);
    Object.assign(play, { textContent: "▶", title: t("Play"), ariaLabel: t("Play") });
  }

  async function drawHistory() {
    sketched = end - start;
    const reply = await request(`/api/tests/${test.id}/traces?${new URLSearchParams({ x: "time", y: load })}`, { signal }).catch(() => null);
    if (reply) picture.replaceChildren(sketch(reply.traces[0], [start, end]));
  }

  signal.addEventListener("abort", pause);
  watchFeed(({ latest }) => {
    if (latest.time == null || (latest.time === end && sketched !== null)) return;
    end = latest.time;
    if (sketched === null || end - start > RESKETCH_AFTER * sketched) drawHistory();
    show();
  }, signal);
}
