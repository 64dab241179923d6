// Puts the page together, and draws it again whenever anything that it shows has changed.

import { followAnswers } from "./data/answers.js";
import { changed, onChange } from "./data/changes.js";
import { fetchNames } from "./data/names.js";
import { health, isLive, startPulse } from "./data/pulse.js";
import { followAddress, screen, selection, setScreen } from "./data/selection.js";
import { map } from "./map/map.js";
import { settleViewport } from "./map/viewport.js";
import { h, render } from "./vendor/preact.module.js";
import { banner, header, headline } from "./views/header.js";
import { otherFailures, outages, suspects } from "./views/outages.js";
import { panel } from "./views/panel.js";
import { button, focusNewEntry, note, wordsFor } from "./views/parts.js";
import { heldDrains, recentHistory } from "./views/record.js";
import { risks } from "./views/risks.js";
import { actOnFirstMatch, listenForSearch } from "./views/search.js";
import { counted } from "./views/text.js";
import { judgement, whatIf } from "./views/what-if.js";

function openTab(tab) {
  setScreen({ tab });
  document.querySelector("main").scrollTo(0, 0);
  // The map can be laid out only once it has a size.
  requestAnimationFrame(changed);
}

/** For a narrow screen, which shows one tab at a time and the verdict beneath any. */
function tabs() {
  const count = selection.whatIf.length;
  const [kind, words] = judgement();
  // The panel above it may be of another node, so the verdict says what it is about.
  const subject = count === 1 ? wordsFor(selection.whatIf[0]) : counted(count, "item");
  const brief = [h("bdi", null, `If ${subject} went down:`), " ", words];
  const tab = (name, text) => button(text, () => openTab(name), { "aria-pressed": screen.tab === name });
  return h("nav", { "aria-label": "Views" },
    count > 0 && screen.tab !== "what-if" &&
      button(brief, () => openTab("what-if"), { id: "brief-verdict", class: `verdict ${kind}` }),
    tab("status", "Status"), tab("map", "Map"), tab("what-if", count ? `What-if (${count})` : "What-if"));
}

function page() {
  return [
    header(),
    banner(),
    h("main", { "data-tab": screen.tab },
      h("div", { id: "status", tabIndex: 0 },
        outages(), suspects(), otherFailures(), risks(), heldDrains(), recentHistory(),
        note("“Connected” means that a path exists in the topology, not that routing uses it or that it has the capacity.")),
      map(),
      h("div", { id: "side" }, panel(), whatIf())),
    tabs(),
  ];
}

onChange(() => {
  followAnswers();
  render(page(), document.getElementById("page"));
  // A hidden tab asks nothing, so its title must not go on telling how things stand.
  const news = document.hidden ? "paused" : isLive() ? headline() : health();
  document.title = news ? `${news} · vfco` : "vfco";
  settleViewport();
  focusNewEntry();
  actOnFirstMatch();
  fetchNames();
});
followAddress();
listenForSearch();
startPulse();
