// The reader's commonest sentences in the page's language. The others stay as it wrote them.

import { t } from "../words.mjs";

const SENTENCES = [
  "The text is in {encoding}, but {other} fits as well and would read {word} as {misread}",
  "The text is in {encoding}",
  "Cells are separated by a {mark}",
  "The decimal mark is a {mark}",
  "Row {row} holds the names",
  "Row {row} holds the units",
  "No row holds names",
  "Rows {first} to {last} hold the readings",
  "No unit is given for column {columns}",
  "No unit is given for columns {columns}",
  "Time is column {column}, {name}",
  "No column gives the time",
  "The time only counts the rows, as if they were 1 s apart",
  "Rows are {seconds} s apart, as the file states",
  "Sheet {name} has the largest table; left out: {others}",
  "The heading comes {count} times, and the parts are joined",
  "Columns that are not mapped are not stored: {names}",
  "Predictions whose channels are absent are left out: {names}",
];
const MARKS = { comma: "Comma", semicolon: "Semicolon", tab: "Tab", space: "Space", point: "Point" };

const pattern = (sentence) => new RegExp(`^${sentence.replace(/\{(\w+)\}/g, "(?<$1>[^;]+?)")} (?<options>\\(--[^)]*\\))\\.$`);

export function assumptionText(text) {
  if (document.documentElement.lang === "en") return text;
  for (const sentence of SENTENCES) {
    const found = pattern(sentence).exec(text)?.groups;
    if (found) return `${t(sentence, { ...found, mark: t(MARKS[found.mark] ?? found.mark) })} ${found.options}`;
  }
  return text;
}
