// The what-if: its items, the verdict, all who would suffer, and the command that reserves it.

import { impact, state, verdict } from "../data/answers.js";
import { node } from "../data/items.js";
import { isLive } from "../data/pulse.js";
import { select, selection } from "../data/selection.js";
import { h } from "../vendor/preact.module.js";
import { drainCommand } from "./command.js";
import { button, list, note, section } from "./parts.js";
import { counted, sentence } from "./text.js";

/** Its kind and its words. A refusal may stand while it is checked again; "Safe" may not. */
export function judgement() {
  const { value, error } = verdict;
  if (!isLive()) return ["none", "No verdict while the state cannot be trusted."];
  if (error) return ["none", `No verdict. ${sentence(error.message)}`];
  if (state.error) return ["none", "No verdict while the state cannot be read."];
  if (!value || !state.value || (value.safe && !verdict.isCurrent)) return ["none", "Checking…"];
  const hasServices = state.value.services?.length > 1;
  if (value.safe) {
    const { unknown } = value.as_of;
    const words = hasServices ? "Safe for every service" : "Safe";
    if (!unknown) return ["safe", `${words}.`];
    return ["qualified", `${words}, but for ${counted(unknown, "failure")} that the topology cannot place.`];
  }
  const count = value.newly_cut_off_count;
  const harm = [
    count && `cut off ${counted(count, "more node")}`,
    value.is_steiner_cut && "part the terminals",
  ].filter(Boolean).join(" and ");
  return ["unsafe", harm && !hasServices ? `Not safe. It would ${harm}.` : "Not safe."];
}

function reason({ kind, message, rule, service }, at) {
  const isOther = kind === "cut_off" && service && service !== (selection.service ?? "default");
  const choose = () => select({ service: service === "default" ? null : service });
  return h("li", { key: at, class: "reason" }, sentence(message), " ",
    rule && !message.includes(rule) && `(Rule ${rule}.)`,
    isOther && button(`Show ${service}`, choose, { class: "item" }));
}

function consequences() {
  if (!verdict.value || verdict.error) return null;
  const { reasons = [], as_of: { unknown, unknown_names: names = [] } } = verdict.value;
  const own = (selection.service ? impact : verdict).value;
  const { newly_cut_off: victims = [], newly_cut_off_count: count = 0 } = own ?? {};
  const scope = state.value?.services?.length > 1 ? ` in ${state.value.service}` : "";
  // The list of victims says the same, and in full.
  const isListed = ({ kind, service, drains }) =>
    count > 0 && kind === "cut_off" && !drains && (service ?? "default") === (selection.service ?? "default");
  const others = reasons.filter((each) => !isListed(each));
  return [
    unknown > 0 && note(`Not placed: ${names.map((name) => [name].flat().join(" – ")).join(", ")}`,
      unknown > names.length ? ", and the rest under Other failures" : ""),
    list("reasons", others, others.length, 5, reason),
    count > 0 && [
      h("h3", null, `${counted(count, "node")} would be cut off${scope}`),
      list("victims", victims.map(node), count, 5),
    ],
  ];
}

function command(kind) {
  const text = drainCommand(selection.whatIf);
  // Only a secure page may write to the clipboard. Elsewhere the text is left selected.
  const copy = () => {
    getSelection().selectAllChildren(document.getElementById("command"));
    navigator.clipboard?.writeText(text).catch(() => {});
  };
  return [
    h("div", { class: "top" },
      h("h3", null, kind === "unsafe" ? "To reserve it, once it may go" : "To reserve it"),
      button("Copy", copy)),
    h("code", { id: "command" }, text),
  ];
}

export function whatIf() {
  const items = selection.whatIf;
  const [kind, words] = items.length ? judgement() : ["empty", ""];
  return section("what-if", "What if these went down?",
    h("p", { id: "verdict", class: `verdict ${kind}`, role: "status" }, words),
    items.length === 0 ? note("Press + beside anything to try it. Nothing is sent as a failure.") : [
      list("picked", items, items.length, 20),
      button("Start over", () => select({ whatIf: [] }), { id: "clear", class: "more" }),
      consequences(),
      command(kind),
    ]);
}
