// A file's columns as they were read. Names and units can be changed, and columns given to a set-up's channels.

import { el } from "../dom.mjs";
import { NO_VALUE } from "../format.mjs";
import { t } from "../words.mjs";
import { select } from "./guesses.mjs";

const number = (value) => (value == null ? NO_VALUE : String(Number(value.toPrecision(7))).replace("-", "−"));

const heading = (label, option) => el("th", `${label} `, el("code", option));

export class Columns {
  element = el("div.body");
  // By the column's number.
  edits = { names: new Map(), units: new Map(), channels: new Map(), reversed: new Map() };

  get reading() {
    const pairs = (edits) => [...edits].map(([column, text]) => `${column}=${text}`);
    return { names: pairs(this.edits.names), units: pairs(this.edits.units) };
  }

  get mapping() {
    return [...this.edits.channels].map(([column, channel]) => `${channel}=${this.edits.reversed.has(column) ? "-" : ""}${column}`);
  }

  /** A control whose value is kept in `edits` for a column. Emptied, it goes back to what was read. */
  #editing(kind, column, control, value) {
    const edits = this.edits[kind];
    const isTick = control.type === "checkbox";
    control[isTick ? "checked" : "value"] = edits.get(column) ?? value;
    control.addEventListener("change", () => {
      const given = isTick ? control.checked : control.value.trim();
      given ? edits.set(column, given) : edits.delete(column);
    });
    control.name = `${kind}-${column}`;
    return control;
  }

  show(preview, setup) {
    const columns = [...(preview.channels ?? []), ...(preview.other_columns ?? [])].sort((a, b) => a.number - b.number);
    const headings = [el("th.number", "#"), heading(t("Name"), "--rename"), heading(t("Unit"), "--unit"), setup && [heading(t("Channel"), "--map"), el("th", t("Reverse"))]].flat();
    const figures = [t("First values"), t("Least"), t("Greatest"), t("Gaps")].map((text) => el("th.number", text));
    // Someone who has gone on to the next field keeps their place, and what they have typed there.
    const active = this.element.contains(document.activeElement) ? document.activeElement : null;
    const rows = columns.map((column) => this.#row(column, preview, setup));
    const twin = active && rows.map((row) => row.querySelector(`[name="${active.name}"]`)).find(Boolean);
    if (twin) return this.#renewAround(active, rows);
    this.element.replaceChildren(columns.length ? el("table", el("thead", el("tr", headings, figures)), el("tbody", rows)) : el("div.empty", t("No columns have been read.")));
  }

  #renewAround(active, rows) {
    [...this.element.querySelector("tbody").rows].forEach((row, n) => {
      [...row.cells].forEach((cell, m) => cell.contains(active) || cell.replaceChildren(...(rows[n]?.cells[m]?.childNodes ?? [])));
    });
  }

  #row(column, { firsts, time_column: timeColumn }, setup) {
    const n = column.number;
    if (column.kind) return el("tr.muted", el("td.number", n), el("td", column.name), el("td", { colspan: 7 }, t(column.kind === "text" ? "Text: not stored" : "Empty: not stored")));
    const input = (label) => el("input", { "aria-label": `${label} ${n}`, autocomplete: "off" });
    const channels = setup && [...new Set([...setup.response, ...Object.keys(setup.channels)])].map((name) => [name, `${name} [${setup.channels[name] || "–"}]`]);
    const mapping = () => [
      el("td", this.#editing("channels", n, select("", [["", NO_VALUE], ...channels], { "aria-label": `${t("Channel")} ${n}` }), "")),
      el("td", this.#editing("reversed", n, el("input", { type: "checkbox", "aria-label": `${t("Reverse")} ${n}` }), false)),
    ];
    return el(
      "tr",
      el("td.number", n),
      el("td.name", this.#editing("names", n, input(t("Name")), column.name)),
      el("td.unit", this.#editing("units", n, input(t("Unit")), column.unit ?? "")),
      setup && (n === timeColumn ? el("td.muted", { colspan: 2 }, t("Time")) : mapping()),
      el("td.number.muted", firsts[n].map(number).join(",  ")),
      el("td.number", number(column.min)),
      el("td.number", number(column.max)),
      el("td.number", { class: column.gaps ? "number caution" : null, title: Object.keys(column.markers).join(", ") }, column.gaps),
    );
  }
}
