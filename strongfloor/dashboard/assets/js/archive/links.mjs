// Going to another page without loading the dashboard again.

import { el } from "../dom.mjs";

export function go(address) {
  history.pushState({}, "", address);
  dispatchEvent(new PopStateEvent("popstate"));
}

export function link(selector, href, ...children) {
  const onclick = (event) => {
    event.stopPropagation();
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(href);
  };
  return el(selector, { href, onclick }, ...children);
}
