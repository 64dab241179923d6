// Every answer that the page follows, and what each depends on.

import * as api from "./api.js";
import { Follower } from "./follower.js";
import { byKind, keyOf } from "./items.js";
import { isLive, pulse } from "./pulse.js";
import { limitFor, screen, selection } from "./selection.js";

// What walks the network then takes about a fortieth of the daemon's time, however events come.
const REST = 40;
const MOST_AROUND = 20;
const query = (op, rest) => new Follower((request) => api.post("query", { op, ...request }), rest);
const page = (ask, rest) => new Follower((request) => api.post("page", { ask, ...request }), rest);

export const state = new Follower((request) => api.get("state", request));
export const drains = new Follower(() => api.get("drains"));
export const history = new Follower((request) => api.get("history", request));
export const repairs = query("repairs", REST);
export const atRisk = query("at_risk", REST);
export const critical = query("critical", REST);
export const why = query("why", REST);
export const paths = query("paths", REST);
// The verdict is for every service, as a drain's is. `impact` is for the chosen one.
export const verdict = query("cut");
export const impact = query("cut");
// A drawing carries its question, since the last one stays on show until the next is there.
export const drawing = new Follower(async (asked) => {
  const { setup } = pulse.revision;
  const reply = await api.post("page", { ask: "drawing", ...asked });
  return { ...reply, asked, setup, service: asked.service };
}, REST / 4);
export const details = page("details");
export const found = page("find", REST);
export const pieces = page("terminals");

export const isParted = ({ terminals, terminal_components: count }) => terminals > 0 && count > 1;

export function causesOf({ causes }) {
  const items = causes.slice(0, MOST_AROUND).map(({ kind, name }) => ({ kind, name }));
  return items.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
}

/** The items that the map is drawn around. */
export function around() {
  const worst = state.value?.outages[0];
  return selection.around ?? (worst ? causesOf(worst) : []);
}

export function followAnswers() {
  if (!pulse.revision) return;
  const { revision } = pulse;
  const service = { service: selection.service };
  // The best repair is among the causes, so all of those are fetched, within reason.
  const causes = (state.value?.outages ?? []).map((outage) => Math.min(outage.causes_count, 1000));
  const lists = { limit: limitFor("state:", 100), outage_limit: limitFor("outage", 20) };
  lists.outage_limit = Math.max(lists.outage_limit, ...causes.slice(0, 20));
  state.want(service, { ...lists, newest_first: true }, revision.state);
  history.want(service, { limit: limitFor("history", 5) }, revision.history + revision.network);

  const now = state.value;
  const ifSo = (condition, subject = {}) => (now && condition ? { ...service, ...subject } : null);
  drains.want(now && {}, {}, JSON.stringify([revision.network, now?.drains]));
  const groups = JSON.stringify([revision.network, now?.groups_down]);
  repairs.want(ifSo(now?.outages_count), { limit: 2000 }, groups);
  pieces.want(ifSo(now && isParted(now)));
  atRisk.want(ifSo(now?.terminals), { limit: limitFor("risk:", 8) });
  critical.want(ifSo(true, { kinds: ["node", "link", "group"] }), { limit: limitFor("critical", 3) });
  found.want(ifSo(screen.query, { text: screen.query }), { limit: limitFor("found", 8) });

  const { shown, fold, whatIf } = selection;
  details.want(ifSo(shown, shown && { kind: shown.kind, name: shown.name }), {
    limit: limitFor("details:", 50),
  });
  const entry = shown?.kind === "node" && details.value?.entry;
  const hasPaths = entry?.status === "up" && now?.terminals && !details.value.terminal;
  paths.want(ifSo(hasPaths, { u: shown?.name }));
  why.want(ifSo(entry && entry.status !== "up", { node: shown?.name }), {}, groups);

  const picked = byKind(whatIf);
  const victims = { limit: limitFor("victims", 5) };
  const isAsked = whatIf.length > 0 && isLive();
  verdict.want(isAsked ? picked : null, victims, revision.state);
  impact.want(ifSo(isAsked && selection.service, picked), victims);
  drawing.want(ifSo(true), {
    around: byKind(around()),
    what_if: picked,
    places: screen.places,
    locate: shown?.kind === "node" ? [shown.name, ...(paths.value?.paths.flat() ?? [])] : [],
    opened: fold,
    limit: limitFor("members", 50),
  });
}
