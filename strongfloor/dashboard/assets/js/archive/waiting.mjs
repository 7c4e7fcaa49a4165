// Stands in for a job's result, and tells Dash when there is one to show.

import { el } from "../dom.mjs";
import { t } from "../words.mjs";
import { finished } from "./jobs.mjs";

export default async function (element, { job, store }, signal) {
  element.replaceChildren(el("strong", t("Analysing the tests…")), el("progress"));
  try {
    await finished({ id: job }, { signal });
    window.dash_clientside.set_props(store, { data: job });
  } catch (error) {
    element.replaceChildren(el("strong", t("These tests cannot be compared.")), el("p", error.message));
  }
}
