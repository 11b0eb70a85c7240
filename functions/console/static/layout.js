// The pieces that pages are laid out from.

import { h } from "./dom.js";

export function heading(title, summary, ...actions) {
  return h("header.heading", h("div", h("h1", title), h("p", summary)), h("div.actions", actions));
}

export function card({ title, note, actions }, ...content) {
  const header = h("header", h("div", h("h2", title), note && h("p", note)), actions && h("div.actions", actions));
  return h("section.card", { "aria-label": title }, header, content);
}

/** `tone` is good, warning, bad or neutral. */
export function badge(tone, text) {
  return h(`span.badge.${tone}`, text);
}

export function tags(texts) {
  return texts.length
    ? h(
        "span.tags",
        texts.map((text) => h("span.tag", text)),
      )
    : absent();
}

export function absent(text = "None") {
  return h("span.muted", text);
}

/** Pairs of a term and its description. A pair that is false, or has no description, is left out. */
export function facts(pairs) {
  const shown = pairs.filter((pair) => pair?.[1]);
  return h(
    "dl.facts",
    shown.map(([term, description]) => h("div", h("dt", term), h("dd", description))),
  );
}

export function figure(label, value, note) {
  return h("div.figure", { role: "group", "aria-label": label }, h("span", label), h("strong", value), h("p", note));
}
