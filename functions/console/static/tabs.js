import { h } from "./dom.js";

/** A row of choices of which one is on. They are radio buttons, so arrow keys move between them. */
export function tabs(label, options, chosen, choose) {
  const tab = ([value, text]) =>
    h(
      "label",
      h("input", { type: "radio", name: label, checked: value === chosen, onchange: () => choose(value) }),
      text,
    );
  return h("div.tabs", { role: "radiogroup", "aria-label": label }, options.map(tab));
}
