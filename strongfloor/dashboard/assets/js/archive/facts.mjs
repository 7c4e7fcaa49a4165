// What a stored test is, in a line.

import { el } from "../dom.mjs";
import { clock } from "../format.mjs";
import { stateName, t } from "../words.mjs";

const ORIGINS = { recorded: t("Recorded"), replayed: t("Replayed"), imported: t("Imported") };

export const stateOf = ({ state, reason }) => el("span", { "data-state": state, title: reason }, el("span.state-word", stateName(state)));

export const originOf = ({ simulated, origin }) => (simulated ? el("span.badge.simulated", t("Simulated")) : ORIGINS[origin]);

export const count = (number) => number.toLocaleString("en");

export default function (element, test) {
  const facts = [test.specimen && t("Specimen {name}", { name: test.specimen }), ORIGINS[test.origin], test.started, clock(test.duration), t("{count} scans", { count: count(test.scans) })];
  element.replaceChildren(stateOf(test), ...facts.filter(Boolean).map((fact) => el("span.muted", fact)));
}
