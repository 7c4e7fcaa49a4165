// The same translations as the server's `t`.

import { request, URGENT } from "./request.mjs";

const words = new Map(
  document.documentElement.lang === "en" ? [] : Object.entries(await request("/api/words", URGENT)),
);

export function t(text, values) {
  const translated = words.get(text) ?? text;
  return values ? translated.replace(/\{(\w+)\}/g, (_, name) => values[name]) : translated;
}

/** The engine writes a ramp's label as "Drift to +0.002 rad", and a replay's as "Row 5 of 80". */
export function stepLabel(label) {
  const row = /^Row (\S+) of (\S+)$/.exec(label);
  if (row) return t("Row {row} of {rows}", { row: row[1], rows: row[2] });
  const ramp = /^(.+) to ([-+\d].*)$/.exec(label);
  return ramp ? t("{channel} to {target}", { channel: t(ramp[1]), target: ramp[2] }) : t(label);
}

const STATES = {
  ready: "Ready",
  running: "Running",
  holding: "Holding",
  jogging: "Jogging",
  checking: "Checking",
  unloading: "Unloading",
  tripped: "Tripped",
  frozen: "Frozen",
  finished: "Finished",
  silent: "Rig silent",
  lost: "No connection",
  recording: "Recording",
  quiet: "No new readings",
  completed: "Completed",
  specimen_failed: "Specimen failed",
  stopped: "Stopped",
  interrupted: "Interrupted",
};

export const stateName = (state) => t(STATES[state] ?? state);
