// The daemon's HTTP routes. Addresses are relative, so the page also works under a proxy's prefix.

const TOKEN_KEY = "vfco-read-token";

export class ApiError extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/** The token lasts as long as the tab, and never enters an address. */
export function setToken(token) {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function hasToken() {
  return Boolean(sessionStorage.getItem(TOKEN_KEY));
}

async function call(address, seconds, body) {
  const headers = new Headers(body ? { "Content-Type": "application/json" } : {});
  try {
    if (hasToken()) headers.set("Authorization", `Bearer ${sessionStorage.getItem(TOKEN_KEY)}`);
  } catch {
    throw new ApiError("unauthorized", "The token has characters that no token can have.");
  }
  let response, reply;
  try {
    response = await fetch(address, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers,
      cache: "no-store",
      signal: AbortSignal.timeout(seconds * 1000),
    });
    reply = await response.json();
  } catch {
    const cause = response ? `an unreadable reply (HTTP ${response.status})` : "no reply";
    throw new ApiError("unreachable", `The daemon gave ${cause}.`);
  }
  if (!response.ok || reply.ok === false) {
    const { code = "unreachable", message = `HTTP ${response.status}` } = reply.error ?? {};
    throw new ApiError(code, message);
  }
  return reply;
}

export function getState(limit) {
  return call(`v1/state?limit=${limit}`, 5);
}

export function getMap(focus, limit) {
  const query = new URLSearchParams([["limit", limit], ...focus.map((name) => ["focus", name])]);
  return call(`v1/map?${query}`, 15);
}

export function search(text) {
  return call(`v1/search?${new URLSearchParams({ q: text, limit: 8 })}`, 15);
}

export function ask(request) {
  return call("v1/query", 60, request);
}
