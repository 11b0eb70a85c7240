// A view is named by the URL's fragment, `#/page/id?parameters`, so that it can be shared and is sent to no server.

export function currentAddress() {
  const [, page, id, query] = location.hash.match(/^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/);
  return { page, id, parameters: new URLSearchParams(query) };
}

export function addressOf(page, parameters = {}) {
  // Colons and slashes are legal in a fragment, and leave times and zones readable.
  const query = String(new URLSearchParams(parameters)).replaceAll("%3A", ":").replaceAll("%2F", "/");
  return query ? `#/${page}?${query}` : `#/${page}`;
}

export function go(address) {
  if (address === location.hash) refresh();
  else location.hash = address;
}

/** Notes a change that the page has made to itself. It is not drawn anew, so the control in use keeps the focus. */
export function remember(address) {
  history.pushState(null, "", address);
}

export function refresh() {
  dispatchEvent(new HashChangeEvent("hashchange"));
}

/** A copy of `parameters` with `changes` made. An empty change removes its parameter. */
export function changed(parameters, changes) {
  const copy = new URLSearchParams(parameters);
  for (const [name, value] of Object.entries(changes)) {
    if (value) copy.set(name, value);
    else copy.delete(name);
  }
  return copy;
}
