// Choosing photographs, and looking at them.

import { el } from "../dom.mjs";
import { t } from "../words.mjs";

/** A tablet offers its camera here, and turns its own format into JPEG because only these are accepted. */
export function photographButton(label, onFiles) {
  const onchange = () => {
    onFiles([...input.files]);
    input.value = "";
  };
  const input = el("input", { type: "file", accept: "image/jpeg,image/png,image/webp", multiple: true, hidden: true, onchange });
  return el("span.chooser", el("button", { type: "button", onclick: () => input.click() }, label), input);
}

export function thumbnail(store, photograph) {
  const alt = photograph.name || t("Photograph");
  const enlarge = () => {
    const close = el("button", { type: "button" }, t("Close"));
    const onkeydown = ({ key }) => key === "Escape" && veil.remove();
    const veil = el("div.veil.lightbox", { onclick: () => veil.remove(), onkeydown }, el("img", { src: store.address(photograph), alt }), close);
    document.body.append(veil);
    close.focus();
  };
  return el("button.thumbnail", { type: "button", onclick: enlarge }, el("img", { src: store.address(photograph, true), alt, loading: "lazy" }));
}
