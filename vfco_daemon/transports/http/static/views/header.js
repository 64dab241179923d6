// The totals, the choice of service, and the banner that says when not to trust the page.

import { isParted, state } from "../data/answers.js";
import { hasToken } from "../data/api.js";
import { health, pulse, tryToken } from "../data/pulse.js";
import { select, selection } from "../data/selection.js";
import { h } from "../vendor/preact.module.js";
import { button } from "./parts.js";
import { searchBox } from "./search.js";
import { clock, counted, number, sentence } from "./text.js";

/** What is wrong, in a few words. */
export function headline() {
  const now = state.value;
  const lost = now?.unreachable_count && `${number(now.unreachable_count)} unreachable`;
  return [lost, now && isParted(now) && "terminals parted"].filter(Boolean).join(", ");
}

function services() {
  const all = state.value?.services ?? [];
  if (all.length < 2 && !selection.service) return null;
  const chosen = selection.service ?? "default";
  const names = new Set(["default", ...all.map(({ name }) => name), chosen]);
  const option = (name) => {
    const count = all.find((each) => each.name === name)?.cut_off_count;
    return h("option", { key: name, value: name }, count && name !== chosen ? `${name}: ${number(count)} cut off` : name);
  };
  const onChange = ({ target: { value } }) => select({ service: value === "default" ? null : value });
  return h("select", { id: "service", "aria-label": "Service", value: chosen, onChange },
    [...names].map(option));
}

export function header() {
  const now = state.value;
  return h("header", null,
    h("h1", null, h("img", { src: "static/icon.svg", alt: "", width: 22, height: 22 }), "vfco"),
    h("span", { id: "health", class: health(), role: "status" }, health()),
    h("p", { id: "totals" },
      h("strong", null, headline()),
      now && h("span", null, [
        counted(now.nodes, "node"), counted(now.links, "link"), counted(now.terminals, "terminal"),
      ].join(" · "))),
    services(),
    searchBox());
}

function tokenForm() {
  const onSubmit = (event) => {
    event.preventDefault();
    tryToken(event.target.token.value.trim());
    event.target.reset();
  };
  const field = { id: "token", type: "password", autocomplete: "off", required: true };
  return h("form", { onSubmit },
    h("input", { ...field, "aria-label": "Read token", placeholder: "Read token" }),
    h("button", null, "Connect"));
}

function trouble() {
  const { error, revision, heardAt, refusedTokens } = pulse;
  const age = state.value ? ` What you see is from ${clock(heardAt / 1000)}.` : "";
  switch (health()) {
    case "stale":
      return ["Stale: failures may be missing.", sentence(revision.stale_reasons.join("; "))];
    case "starting":
      return ["The daemon is not ready.", sentence(error.message) + age];
    case "unreachable":
      return ["The daemon is unreachable.", (error?.message ?? "It gives no reply.") + age];
    case "refused":
      // No token of the page's can be counted on to help here.
      return ["The daemon refuses this address.", sentence(error.message.split(", or send")[0])];
    case "locked": {
      const tries = refusedTokens ? ` (attempt ${refusedTokens})` : "";
      const detail = hasToken() ? `It refused that token${tries}.` : "It is kept for this tab only.";
      return ["The daemon needs a read token.", detail, tokenForm()];
    }
    case "live": {
      const back = selection.service && button("Use the default", () => select({ service: null }));
      return state.error && ["The state cannot be read.", sentence(state.error.message), back];
    }
  }
}

export function banner() {
  const [title, detail, action] = trouble() ?? [];
  return h("div", { id: "banner", role: "alert", hidden: !title, tabIndex: 0 },
    h("strong", null, title), " ", h("span", null, detail), action);
}
