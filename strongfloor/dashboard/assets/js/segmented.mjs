// A few choices side by side, each large enough for a finger.

import { el } from "./dom.mjs";

/** `choices` maps each value to its label. The element's `value` can be read and set. */
export function segmented(label, choices, onChoose = () => {}) {
  const element = el("div.segmented", { role: "group", "aria-label": label });
  let chosen;
  const show = (value) => {
    chosen = value;
    for (const button of element.children) button.setAttribute("aria-pressed", button.value === value);
  };
  for (const [value, text] of Object.entries(choices)) {
    const onclick = () => {
      show(value);
      onChoose(value);
    };
    element.append(el("button", { type: "button", value, onclick }, text));
  }
  show(Object.keys(choices)[0]);
  return Object.defineProperty(element, "value", { get: () => chosen, set: show });
}
