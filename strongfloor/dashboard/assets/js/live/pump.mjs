// For whoever pumps a jack by hand: which way, how far, and when to slow down and stop.

import { el, setText } from "../dom.mjs";
import { oneOver, quantity } from "../format.mjs";
import { t } from "../words.mjs";

const TARGET_AT = 0.88; // of the bar, which leaves room to show an overshoot

export function pumpGuide(channels) {
  const [order, now, goal, fill] = [el("strong.order"), el("span.now"), el("span.goal"), el("div.fill")];
  const element = el(
    "div.pump",
    { hidden: true, role: "status" },
    order,
    now,
    el("div.track", { style: `--target: ${TARGET_AT}` }, fill),
    goal,
  );
  let leg = {};

  function show(rig, readings) {
    const channel = channels[rig?.control];
    // Once shown it stays, so that the plots beneath do not jump.
    if (rig?.by_hand && channel) element.hidden = false;
    if (!rig || rig.outcome) element.hidden = true;
    if (element.hidden) return;
    const value = readings[rig.control];
    const known = channel && value != null && rig.target != null && !rig.lost;
    const key = `${rig.control} ${rig.target}`;
    // A page that opens half-way to a peak has missed the start, which was near zero.
    if (known && leg.key !== key)
      leg = { key, from: !leg.key && value / rig.target > 0 && value / rig.target < 1 ? 0 : value };
    const moving = known && rig.by_hand && !rig.waiting && ["running", "jogging", "unloading"].includes(rig.state);
    const phase = !moving ? "rest" : rig.approaching ? "slow" : "pump";
    const way = rig.target > value ? `▲ ${t("Pump up")}` : `▼ ${t("Pump down")}`;
    if (element.dataset.phase !== phase) element.dataset.phase = phase;
    setText(order, { rest: `■ ${t("Do not pump")}`, slow: `${way[0]} ${t("Slowly: nearly there")}`, pump: way }[phase]);
    const written = (each) => (channel.drift ? oneOver(each, "+") : quantity(channel, each));
    setText(now, known ? written(value) : "");
    setText(goal, known ? `${channel.label} → ${written(rig.target)}` : "");
    const share = known ? (value - leg.from) / (rig.target - leg.from) : 0;
    fill.style.scale = `${Math.max(0, Math.min(1, TARGET_AT * share || 0))} 1`;
  }

  return { element, show };
}
