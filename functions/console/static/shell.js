// The frame around every page: the navigation, and who is signed in.

import { signIn } from "./api.js";
import { openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { field, input } from "./fields.js";
import { icon } from "./icons.js";
import { allowedPages } from "./pages.js";
import { credentials, endSession, me } from "./session.js";
import { switchTheme } from "./theme.js";

export function brand() {
  return h("div.brand", h("img", { src: "/console/logo.svg", alt: "" }), "Meterline");
}

export function shell(main) {
  const skip = h("button.skip", { onclick: () => main.focus() }, "Skip to the content");
  const toggle = () => menu.setAttribute("aria-expanded", menu.getAttribute("aria-expanded") === "false");
  const menu = h(
    "button.quiet.menu",
    { "aria-label": "Menu", "aria-expanded": "false", onclick: toggle },
    icon("menu"),
  );
  return h("div.shell", skip, h("aside", h("header", brand(), menu), navigation(), account()), main);
}

export function markCurrent(pageName) {
  document.querySelector(".menu").setAttribute("aria-expanded", "false");
  for (const link of document.querySelectorAll("aside nav a")) {
    link.setAttribute("aria-current", link.hash === `#/${pageName}` ? "page" : "false");
  }
}

function navigation() {
  const sections = Map.groupBy(allowedPages(), (page) => page.section);
  const link = (page) => h("a", { href: `#/${page.name}` }, icon(page.name), page.title);
  return h(
    "nav",
    [...sections].map(([section, pages]) => h("div", h("p", section), pages.map(link))),
  );
}

function account() {
  const { operator, description, platform_id } = me();
  const iconButton = (label, name, onclick) =>
    h("button.quiet", { "aria-label": label, title: label, onclick }, icon(name));
  return h(
    "footer",
    h(
      "div",
      operator
        ? h(
            "button.link",
            { "aria-label": `Switch platform from ${platform_id}`, onclick: askForPlatform },
            platform_id,
          )
        : h("strong", platform_id),
      h("p", operator ? "Operator key" : description || "API key"),
    ),
    iconButton("Switch between light and dark", "theme", switchTheme),
    iconButton("Sign out", "leave", () => endSession()),
  );
}

function askForPlatform() {
  const platform = input(me().platform_id, { required: true, pattern: "[!-~]+" });
  openDialog({
    title: "Switch platform",
    content: field("Platform", platform, "An operator key may act in any platform. Platforms share nothing."),
    action: "Switch",
    submit: () => signIn({ ...credentials(), platform: platform.value }),
  });
}
