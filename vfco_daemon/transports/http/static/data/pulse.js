// Asks the daemon each second whether anything has changed, and decides whether to trust the page.

import * as api from "./api.js";
import { changed } from "./changes.js";

const EVERY = 1000;
// Trust lapses by the clock, so neither a request that hangs nor a laptop's sleep prolongs it.
const TRUST = 4000;

export const pulse = { revision: null, error: null, heardAt: 0, refusedTokens: 0 };
let timer = null;
let round = 0;
let clockOffset = 0;
let isResuming = true;

/** The daemon's time, in Unix seconds. */
export const now = () => Date.now() / 1000 + clockOffset;

export function health() {
  const { error, revision } = pulse;
  if (error?.code === "unauthorized") return error.status === 403 ? "refused" : "locked";
  if (error) return error.code === "not_ready" ? "starting" : "unreachable";
  if (isResuming) return "connecting";
  if (Math.abs(Date.now() - pulse.heardAt) > TRUST) return "unreachable";
  return revision.stale_reasons.length ? "stale" : "live";
}

export const isLive = () => health() === "live";
export const isHeard = () => ["live", "stale"].includes(health());

async function beat() {
  clearTimeout(timer);
  const [own, sentAt] = [++round, Date.now()];
  if (document.hidden) return;
  const outcome = await api.get("revision", {}, 10).catch((error) => error);
  if (own !== round) return;
  isResuming = false;
  pulse.error = outcome instanceof Error ? outcome : null;
  if (!pulse.error) {
    Object.assign(pulse, { revision: outcome, heardAt: sentAt, refusedTokens: 0 });
    clockOffset = outcome.time - Date.now() / 1000;
  }
  changed();
  timer = setTimeout(beat, EVERY);
}

export async function tryToken(token) {
  api.setToken(token);
  await beat();
  if (health() === "locked") pulse.refusedTokens += 1;
  changed();
}

export function startPulse() {
  document.addEventListener("visibilitychange", () => {
    isResuming = true;
    changed();
    beat();
  });
  setInterval(() => document.hidden || isHeard() || changed(), EVERY / 2);
  beat();
}
