// How well each loop follows its set point.

import { el, setText } from "../dom.mjs";
import { figure, NO_VALUE } from "../format.mjs";
import { watchRig } from "../rig.mjs";
import { t } from "../words.mjs";

export default function (element, { loops }, signal) {
  const rows = loops.map((loop) => ({ loop, cells: Array.from({ length: 4 }, () => el("td.number")) }));
  const headings = ["Set point", "Error", "Gain [1/s]", "Integral [1/s²]"].map((heading) =>
    el("th.number", t(heading)),
  );
  const lines = rows.map(({ loop: { channel }, cells }) =>
    el("tr", el("td", `${channel.label} [${channel.unit || "–"}]`), cells),
  );
  element.replaceChildren(el("table", el("tr", el("th", t("Loop")), headings), lines));

  watchRig((rig) => {
    for (const { loop, cells } of rows) {
      const { channel, tolerance, by_hand } = loop;
      const [setpoint, value] = [rig.setpoints?.[channel.name], rig.readings?.[channel.name]];
      const error = setpoint == null || value == null ? null : value - setpoint;
      const outside = !by_hand && Math.abs(error) > tolerance;
      const gains = (!by_hand && rig.gains?.[channel.name]) || [NO_VALUE, NO_VALUE];
      [figure(channel, setpoint), (outside ? "! " : "") + figure(channel, error), ...gains].forEach((text, n) =>
        setText(cells[n], String(text)),
      );
      cells[1].classList.toggle("problem", outside);
    }
  }, signal);
}
