// What a part of a page shows while it loads, when it is empty and when it fails.

import { fill, h } from "./dom.js";
import { icon } from "./icons.js";

/** An element that shows a placeholder, then what `load` resolves to, or its error with a way to try again. */
export function loading(load) {
  const place = h("div.stack");
  async function attempt() {
    place.setAttribute("aria-busy", "true");
    fill(place, h("div.skeleton", { role: "img", "aria-label": "Loading" }, h("span"), h("span"), h("span")));
    try {
      fill(place, await load());
    } catch (error) {
      if (error.name !== "AbortError") fill(place, failed(error, attempt));
    }
    place.removeAttribute("aria-busy");
  }
  attempt();
  return place;
}

export function empty(iconName, title, advice, ...actions) {
  return h("div.empty", h("span.emblem", icon(iconName)), h("h2", title), h("p", advice), h("div.actions", actions));
}

/** `tone` is good, warning, bad or neutral. */
export function notice(tone, title, ...details) {
  const role = tone === "bad" && "alert";
  return h(`div.notice.${tone}`, { role }, icon(tone), h("div", h("strong", title), details));
}

export function errorNotice(title, error, ...actions) {
  const messages = error.problems?.length ? error.problems.map((problem) => problem.message) : [error.message];
  return notice(
    "bad",
    title,
    messages.map((message) => h("p", message)),
    error.requestId && h("p.small", "Request ", h("code", error.requestId)),
    actions,
  );
}

export function toast(message) {
  const shown = h("div.toast", message);
  document.getElementById("toasts").append(shown);
  setTimeout(() => shown.remove(), 5000);
}

function failed(error, retry) {
  // The same request would only be refused again.
  const isRefusal = error.status >= 400 && error.status < 500 && error.status !== 429;
  return errorNotice("This could not be loaded", error, !isRefusal && h("button", { onclick: retry }, "Try again"));
}
