// Shows the sign-in form or the page that the address names, and again whenever either changes.

import { addressOf, currentAddress } from "./address.js";
import { abandonReads } from "./api.js";
import { closeDialogs } from "./dialog.js";
import { fill, h } from "./dom.js";
import { allowedPages, PAGES, rendererOf } from "./pages.js";
import { me } from "./session.js";
import { markCurrent, shell } from "./shell.js";
import { signInPage } from "./sign-in-page.js";
import { empty, loading } from "./states.js";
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
  if (allowedPages().includes(page)) return rendered(page, address);
  const home = h("a.button", { href: "#/" }, "Go to the start");
  if (!page) return empty("search", "There is no such page", "Check the address, or start again.", home);
  return empty("keys", "Your key cannot open this page", `It needs the permission ${page.needs}.`, home);
}

function rendered(page, address) {
  const place = loading(async () => {
    const render = await rendererOf(page).catch(() => unfetched);
    // The person may have moved on while the page's files came.
    return place.isConnected && render(address);
  });
  return place;
}

/** A browser remembers a failed import, so only a reload tries it again. */
function unfetched() {
  const reload = h("button", { onclick: () => location.reload() }, "Reload");
  return empty("again", "This page could not be fetched", "The connection failed, or Meterline was updated.", reload);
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
