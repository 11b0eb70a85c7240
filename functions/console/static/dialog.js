import { whileBusy } from "./buttons.js";
import { fill, h } from "./dom.js";
import { errorNotice } from "./states.js";

/**
 * A modal form. It closes once `submit` has resolved, and stays open with the error if that throws.
 * Without `submit` it only informs. A `dangerous` one starts with the focus on Cancel.
 */
export function openDialog({ title, content, action, submit, dangerous = false }) {
  const problems = h("div.problems");
  const confirm = h(dangerous ? "button.danger" : "button.primary", action);
  const cancel =
    submit && h("button", { type: "button", autofocus: dangerous, onclick: () => dialog.close() }, "Cancel");

  async function attempt() {
    try {
      await submit?.();
      dialog.close();
    } catch (error) {
      fill(problems, errorNotice("That did not work", error)).scrollIntoView({ block: "nearest" });
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    whileBusy(confirm, attempt);
  }

  const form = h("form", { onsubmit }, h("h2", title), h("div.stack", content, problems), h("footer", cancel, confirm));
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.showModal();
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}
