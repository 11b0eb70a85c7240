// Buttons that do slow work or reach outside the page.

import { h } from "./dom.js";
import { icon } from "./icons.js";
import { toast } from "./states.js";

/** Runs `work` once at a time for `button`. The button is not disabled, since that would drop the keyboard's focus. */
export async function whileBusy(button, work) {
  if (button.hasAttribute("aria-busy")) return;
  button.setAttribute("aria-busy", "true");
  try {
    await work();
  } finally {
    button.removeAttribute("aria-busy");
  }
}

export function actionButton(content, work) {
  const run = () => whileBusy(button, work).catch((error) => error.name === "AbortError" || toast(error.message));
  const button = h("button", { type: "button", onclick: run }, content);
  return button;
}

export function copyButton(label, text, iconName = "copy") {
  return actionButton([icon(iconName), label], async () => {
    await navigator.clipboard.writeText(text());
    toast("Copied.");
  });
}
