// Light or dark follows the system until the person picks one.

const STORED = "meterline.theme";
const root = document.documentElement;

export function restoreTheme() {
  root.dataset.theme = localStorage.getItem(STORED) ?? "system";
}

export function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const shown = root.dataset.theme === "system" ? system : root.dataset.theme;
  const wanted = shown === "dark" ? "light" : "dark";
  if (wanted === system) localStorage.removeItem(STORED);
  else localStorage.setItem(STORED, wanted);
  restoreTheme();
}
