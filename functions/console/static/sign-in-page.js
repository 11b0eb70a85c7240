import { signIn } from "./api.js";
import { whileBusy } from "./buttons.js";
import { fill, h } from "./dom.js";
import { field, input } from "./fields.js";
import { credentials, endSession } from "./session.js";
import { brand } from "./shell.js";
import { errorNotice, loading, notice } from "./states.js";

/** `reason` says why the last session ended, if the person did not end it. */
export function signInPage(reason) {
  return h("main.sign-in", h("div.stack", brand(), credentials() ? loading(resume) : form(reason)));
}

async function resume() {
  try {
    await signIn(credentials());
  } catch (error) {
    if (error.status !== 401 && error.status !== 403) throw error;
    endSession("Your key no longer works. It may have been switched off.");
  }
}

function form(reason) {
  // The field has no name, so no form submission could ever put the key into a URL.
  const key = input("", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", title: "A key has no spaces." });
  const button = h("button.primary", "Sign in");
  const problems = h("div.problems", reason && notice("warning", "You were signed out", h("p", reason)));

  function onsubmit(event) {
    event.preventDefault();
    whileBusy(button, () => signIn({ key: key.value.trim() })).catch((error) => {
      fill(problems, errorNotice("You could not be signed in", error));
      key.select();
    });
  }

  return h(
    "form.card.padded.stack",
    { onsubmit },
    h("div", h("h1", "Sign in"), h("p.muted", "See usage, trace events and keep the catalogue.")),
    problems,
    field("API key", key, "Kept in this tab only, and forgotten when you close it."),
    button,
  );
}
