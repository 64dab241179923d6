// One answer that the page keeps up to date, with one request at a time.

import { changed } from "./changes.js";
import { isHeard, isLive, pulse } from "./pulse.js";

// An answer that is renewed within this does not flicker under a stream of events.
const GRACE = 250;
const ONE_BEAT = 1500;
const PATIENCE = 2500;
const RETRY = 2000;
// So much rest is forgiven after a quiet while, so that only a stream of events is held back.
const CREDIT = 30_000;
const LONGEST_REST = 15_000;

export class Follower {
  value = null;
  error = null;
  #fetch;
  #rest;
  #subject = null;
  #wanted = null;
  #answered = null;
  #network = null;
  #confirmedAt = 0;
  #outdatedAt = null;
  #isBusy = false;
  #restsUntil = -Infinity;

  /** After an event it first rests for `rest` times as long as the last answer took. */
  constructor(fetch, rest = 0) {
    this.#fetch = fetch;
    this.#rest = rest;
  }

  /**
   * An answer never outlives its `subject`, which is null if none is wanted. It stays on show
   * while it is renewed for other `options`, which is done at once, or for another `revision`.
   */
  want(subject, options = {}, revision = pulse.revision?.network) {
    const key = subject && JSON.stringify([pulse.revision?.setup, subject]);
    if (key !== this.#subject) {
      this.#subject = key;
      this.value = this.error = this.#answered = null;
    }
    const question = JSON.stringify([key, options]);
    if (question !== this.#wanted?.question) this.#restsUntil = -Infinity;
    this.#wanted = { question, revision };
    if (!key) return;
    if (this.#network === pulse.revision.network) {
      [this.#confirmedAt, this.#outdatedAt] = [pulse.heardAt, null];
    } else if (this.value && this.#outdatedAt === null) {
      // After a silence, as of a hidden tab, the answer may have been wrong for hours.
      const wasJustRight = pulse.heardAt - this.#confirmedAt < ONE_BEAT;
      this.#outdatedAt = wasJustRight ? performance.now() : -Infinity;
      setTimeout(changed, GRACE + 1);
    }
    const isAnswered = JSON.stringify(this.#wanted) === this.#answered;
    if (!isAnswered && !this.#isBusy && isHeard() && performance.now() >= this.#restsUntil) {
      this.#renew({ ...subject, ...options });
    }
  }

  get isWanted() {
    return Boolean(this.#subject);
  }

  /** Whether the answer may reassure anyone: it is of the present, which is itself trusted. */
  get isCurrent() {
    if (!this.value || this.error || this.value.as_of?.stale || !isLive()) return false;
    return this.#outdatedAt === null || performance.now() - this.#outdatedAt < GRACE;
  }

  /** Whether events have outrun the answer for long enough that the user must be told. */
  get isBehind() {
    return Boolean(this.value) && Math.abs(pulse.heardAt - this.#confirmedAt) > PATIENCE;
  }

  async #renew(request) {
    const [subject, wanted, { network }] = [this.#subject, this.#wanted, pulse.revision];
    const { heardAt } = pulse;
    const began = performance.now();
    this.#isBusy = true;
    const outcome = await this.#fetch(request).catch((error) => error);
    this.#isBusy = false;
    if (subject === this.#subject) {
      this.error = outcome instanceof Error ? outcome : null;
      const isFinal = ["bad_request", "unknown_node", "too_large"].includes(this.error?.code);
      if (!this.error) {
        this.value = outcome;
        [this.#network, this.#confirmedAt] = [network, heardAt];
        this.#outdatedAt = network === pulse.revision.network ? null : -Infinity;
      }
      // The state can be stale for a moment between two beats, which no revision then tells.
      const isDone = this.error ? isFinal : !(outcome.as_of?.stale && isLive());
      this.#answered = isDone ? JSON.stringify(wanted) : null;
      const ended = performance.now();
      const earned = Math.min(this.#rest * (ended - began), LONGEST_REST);
      const restsUntil = isDone ? Math.max(this.#restsUntil, ended - CREDIT) + earned : ended + RETRY;
      if (wanted.question === this.#wanted.question) this.#restsUntil = restsUntil;
    }
    changed();
  }
}
