// Every request that the console makes: the public API, on the page's own origin.

import { credentials, endSession, me, startSession } from "./session.js";

class ApiError extends Error {
  constructor(message, { status = null, problems = [], requestId = null } = {}) {
    super(message);
    Object.assign(this, { status, problems, requestId });
  }
}

let reads = new AbortController();

/** Stops the reads of a view that has been left, so that a long walk through pages does not run on unseen. */
export function abandonReads() {
  reads.abort();
  reads = new AbortController();
}

export async function signIn(offered) {
  const reply = await request("GET", "/v1/me", { as: offered });
  startSession(offered, await reply.json());
}

/** The whole reply, for callers that need its headers or its text. */
export function read(path, parameters = {}) {
  const query = String(new URLSearchParams(parameters));
  return request("GET", query ? `${path}?${query}` : path, { signal: reads.signal });
}

export async function get(path, parameters) {
  return (await read(path, parameters)).json();
}

export async function post(path, body = {}) {
  return (await request("POST", path, { body })).json();
}

export async function patch(path, body) {
  return (await request("PATCH", path, { body })).json();
}

/** Yields `{items, more}` for each page of a list. */
export async function* pages(path, parameters = {}) {
  const query = new URLSearchParams(parameters);
  let cursor;
  do {
    const page = await get(path, query);
    cursor = page.next_cursor;
    query.set("cursor", cursor);
    yield { items: page.data, more: Boolean(cursor) };
  } while (cursor);
}

/** Reads on until it has `enough` items or the list ends. A page may be empty and still have a next. */
export async function gather(walk, enough = Infinity) {
  const gathered = { items: [], more: true };
  while (gathered.more && gathered.items.length < enough) {
    const { items, more } = (await walk.next()).value;
    gathered.items.push(...items);
    gathered.more = more;
  }
  return gathered;
}

export async function getAll(path, parameters) {
  return (await gather(pages(path, parameters))).items;
}

/** Repeats a POST that works by cursor until it is done, and adds up the named counts of its replies. */
export async function postToEnd(path, body, counts) {
  const totals = Object.fromEntries(counts.map((name) => [name, 0]));
  let cursor;
  do {
    const reply = await post(path, { ...body, cursor });
    for (const name of counts) totals[name] += reply[name];
    cursor = reply.next_cursor;
  } while (cursor);
  return totals;
}

async function request(method, path, { body, signal, as = credentials() } = {}) {
  const headers = { "x-api-key": as.key };
  if (as.platform) headers["x-platform-id"] = as.platform;
  if (body) headers["content-type"] = "application/json";
  let reply;
  try {
    reply = await fetch(path, { method, headers, signal, body: JSON.stringify(body), cache: "no-store" });
  } catch (error) {
    if (signal?.aborted) throw error;
    throw new ApiError("Meterline could not be reached. Check your connection, then try again.");
  }
  if (reply.ok) return reply;
  if (reply.status === 401 && me()) endSession("Your key no longer works. It may have been switched off.");
  throw await refusal(reply);
}

async function refusal(reply) {
  // A gateway's own errors need not be JSON.
  const body = await reply.json().catch(() => ({}));
  return new ApiError(body.message ?? `Meterline answered with status ${reply.status}. Try again.`, {
    status: reply.status,
    problems: body.errors ?? [],
    requestId: reply.headers.get("x-request-id"),
  });
}
