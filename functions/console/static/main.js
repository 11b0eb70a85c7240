// Shows the sign-in form or the page that the address names, and again whenever either changes.

import { addressOf, currentAddress } from "./address.js";
import { abandonReads } from "./api.js";
import { closeDialogs } from "./dialog.js";
import { fill, h } from "./dom.js";
import { allowedPages, PAGES } from "./pages.js";
import { me } from "./session.js";
import { markCurrent, shell } from "./shell.js";
import { signInPage } from "./sign-in-page.js";
import { empty } from "./states.js";
import { restoreTheme } from "./theme.js";

const root = document.getElementById("console");
const main = h("main", { tabindex: "-1" });

function showSession(reason) {
  if (me()) {
    fill(root, shell(main));
    showPage();
    return;
  }
  abandonReads();
  closeDialogs();
  document.title = "Sign in · Meterline";
  fill(root, signInPage(reason)).querySelector("input")?.focus();
}

function showPage() {
  if (!me()) return;
  abandonReads();
  if (!currentAddress().page) history.replaceState(null, "", addressOf(allowedPages()[0].name));
  const address = currentAddress();
  const page = PAGES.find(({ name }) => name === address.page);
  document.title = `${page?.title ?? "Not found"} · Meterline`;
  markCurrent(address.page);
  fill(main, contentOf(page, address)).focus({ preventScroll: true });
}

function contentOf(page, address) {
  if (allowedPages().includes(page)) return page.render(address);
  const home = h("a.button", { href: "#/" }, "Go to the start");
  if (!page) return empty("search", "There is no such page", "Check the address, or start again.", home);
  return empty("keys", "Your key cannot open this page", `It needs the permission ${page.needs}.`, home);
}

addEventListener("sessionchange", (event) => showSession(event.detail));
addEventListener("hashchange", (event) => {
  // A refresh after saving has no new URL. It keeps its place on the page, and any dialog that the saving opened.
  if (event.newURL) {
    closeDialogs();
    scrollTo(0, 0);
  }
  showPage();
});
restoreTheme();
showSession();
