// The drawing. Every state has a shape of its own, so none depends on colour alone.

import { filePositions, labelSides, scaled, span } from "./placement.js";

const PADDING = 46;
// Cytoscape misses a click exactly in line with a mark's corner, so marks avoid whole pixels.
const OFF_PIXEL = 1 / 3;
const FONT_SIZE = 12;
const FONT_FAMILY = "system-ui, sans-serif";
const LONGEST_LABEL = 32;
const ESSENTIAL_LABELS = 20;
const UNCROWDED_NODES = 80;
const CROSS = "-.6 -1 0 -.4 .6 -1 1 -.6 .4 0 1 .6 .6 1 0 .4 -.6 1 -1 .6 -.4 0 -1 -.6";

// In the order in which they claim room for a label.
const LOOKS = {
  assumed: { shape: "diamond", colour: "what-if", size: 24 },
  failed: { shape: "polygon", points: CROSS, colour: "failed", size: 19 },
  "at-risk": { shape: "polygon", points: "-1 -1 1 -1 0 1", colour: "what-if", size: 17 },
  "cut-off": { shape: "triangle", colour: "cut-off", size: 18 },
  terminal: { shape: "round-rectangle", colour: "terminal", size: 16 },
  up: { shape: "ellipse", colour: "up", size: 10 },
};
const RANKS = Object.keys(LOOKS);

export const nodeKey = (name) => JSON.stringify(name);
export const edgeKey = (u, v) => JSON.stringify([u, v].sort());

/** Sizes are divided by the zoom, so that zooming in pulls crowded nodes apart. */
function styleSheet(zoom, markScale) {
  const page = getComputedStyle(document.documentElement);
  const colour = (name) => page.getPropertyValue(`--${name}`).trim();
  const px = (pixels) => pixels / zoom;
  const dashed = { "line-style": "dashed", "line-dash-pattern": [px(6), px(4)], width: px(2.5) };
  const rules = {
    "node, edge": {
      "font-size": px(FONT_SIZE),
      "font-family": FONT_FAMILY,
      "text-outline-color": colour("canvas"),
      "text-outline-width": px(2),
      "overlay-opacity": 0,
    },
    edge: { width: px(1.5), "line-color": colour("link"), "curve-style": "straight" },
    "edge.dead-end": { ...dashed, width: px(1), opacity: 0.7 },
    "edge.degraded": { label: "partly down", color: colour("cut-off"), "line-color": colour("cut-off") },
    "edge.failed": { ...dashed, "line-color": colour("failed"), opacity: 1 },
    "edge.assumed": { ...dashed, "line-color": colour("what-if"), width: px(4), opacity: 1 },
    "node.below, node.above, node.left, node.right, node.pointed": { label: "data(text)" },
    node: { "text-valign": "bottom", "text-margin-y": px(2) },
    "node.left, node.right": { "text-valign": "center", "text-margin-y": 0 },
    "node.above": { "text-valign": "top", "text-margin-y": px(-1) },
    "node.below": { "text-valign": "bottom", "text-margin-y": px(2) },
    "node.left": { "text-halign": "left", "text-margin-x": px(-3) },
    "node.right": { "text-halign": "right", "text-margin-x": px(3) },
    "node.partial": { "outline-width": px(3), "outline-color": colour("link"), "outline-opacity": 0.5 },
    "node.found, node.pointed": {
      "underlay-color": colour("terminal"),
      "underlay-opacity": 0.25,
      "underlay-padding": px(9),
      "underlay-shape": "ellipse",
    },
  };
  for (const [state, look] of Object.entries(LOOKS)) {
    rules[`node.${state}`] = {
      shape: look.shape,
      ...(look.points && { "shape-polygon-points": look.points }),
      width: px(look.size * markScale),
      height: px(look.size * markScale),
      "background-color": colour(look.colour),
      color: colour(state === "up" ? "faint" : look.colour),
      "font-weight": state === "up" ? "normal" : "bold",
      "z-index": RANKS.length - RANKS.indexOf(state),
    };
  }
  return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
}

export class NetworkMap {
  #graph;
  #drawn = { nodes: [], edges: [] };
  #marks = { assumed: new Set(), atRisk: new Set(), found: null };
  #ruler = document.createElement("canvas").getContext("2d");
  #restyling = false;
  #movedByHand = false;
  #fittedTo = "";

  constructor(container, { onNode, onEdge, onExplore }) {
    const graph = cytoscape({
      container,
      style: styleSheet(1, 1),
      minZoom: 0.2,
      maxZoom: 200,
      autounselectify: true,
      boxSelectionEnabled: false,
    });
    this.#graph = graph;
    graph.on("tap", "node", ({ target }) => onNode(target.data("name")));
    graph.on("tap", "edge", ({ target }) => onEdge(...target.data("ends")));
    // Cytoscape takes any two quick taps for a double one, even on different things.
    let tapped = [];
    graph.on("tap", ({ target }) => (tapped = [tapped[1], target]));
    graph.on("dbltap", "node", ({ target }) => tapped[0] === target && onExplore(target.data("name")));
    graph.on("mouseover mouseout", "node, edge", ({ target, type }) => {
      target.toggleClass("pointed", type === "mouseover");
      container.style.cursor = type === "mouseover" ? "pointer" : "";
    });
    graph.on("viewport dragfree", () => this.#restyleSoon());
    graph.on("dragpan scrollzoom pinchzoom", () => (this.#movedByHand = true));
    // Cytoscape reports a resize for a new cursor too, and the map must not move under the pointer.
    graph.on("resize", () => {
      if (!this.#movedByHand && this.#fittedTo !== String(this.#room())) this.fit();
    });
    // Cytoscape remembers where it lies on the page, so a banner above it would misplace clicks.
    const shifts = new ResizeObserver(() => graph.resize());
    for (const part of document.body.children) shifts.observe(part);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#restyleSoon());
  }

  has(name) {
    return this.#graph.hasElementWithId(nodeKey(name));
  }

  /** Takes a reply of /v1/map. Nodes move only if the drawn graph itself has changed. */
  draw(map) {
    const outline = ({ nodes, edges }) =>
      String([
        nodes.map((node) => nodeKey(node.name) + node.position).sort(),
        edges.map(({ u, v }) => edgeKey(u, v)).sort(),
      ]);
    const changed = outline(map) !== outline(this.#drawn);
    this.#drawn = map;
    if (changed) this.#layOut();
    this.#paint();
  }

  /** `assumed` holds node and edge keys, `atRisk` names, and `found` is a name or null. */
  mark(marks) {
    this.#marks = marks;
    this.#paint();
  }

  /** Goes by the nodes' centres: their marks change size with their state and with the zoom. */
  fit() {
    const graph = this.#graph;
    if (graph.nodes().empty()) return;
    this.#movedByHand = false;
    const [width, height] = this.#room();
    this.#fittedTo = String([width, height]);
    const points = graph.nodes().map((node) => node.position());
    const [x, y] = [span(points, "x"), span(points, "y")];
    graph.zoom(Math.min(width / x.length, height / y.length, 2));
    this.#centreOn(x.middle, y.middle);
  }

  /** Pans to a node, if it is out of sight. */
  reveal(name) {
    const node = this.#graph.getElementById(nodeKey(name));
    const { x1, x2, y1, y2 } = this.#graph.extent();
    const { x, y } = node.position();
    if (x < x1 || x > x2 || y < y1 || y > y2) this.#centreOn(x, y);
  }

  #centreOn(x, y) {
    const graph = this.#graph;
    const zoom = graph.zoom();
    graph.pan({ x: graph.width() / 2 - x * zoom + OFF_PIXEL, y: graph.height() / 2 - y * zoom });
  }

  /** Marks shrink in a crowd, and grow back as the user zooms in. */
  #markScale() {
    const roominess = this.#graph.zoom() * Math.sqrt(UNCROWDED_NODES / this.#drawn.nodes.length);
    return Math.min(1, Math.max(0.6, roominess));
  }

  #room() {
    return [this.#graph.width(), this.#graph.height()].map((side) => Math.max(100, side - 2 * PADDING));
  }

  #layOut() {
    const graph = this.#graph;
    const { nodes, edges } = this.#drawn;
    graph.elements().remove();
    graph.add(nodes.map(({ name }) => ({ group: "nodes", data: { id: nodeKey(name), name } })));
    graph.add(
      edges.map(({ u, v }) => ({
        group: "edges",
        data: { id: edgeKey(u, v), source: nodeKey(u), target: nodeKey(v), ends: [u, v] },
      })),
    );
    const points = filePositions(nodes, edges, ...this.#room()) ?? this.#springPositions();
    graph.nodes().positions((node) => points.get(node.data("name")));
    this.fit();
  }

  #springPositions() {
    const graph = this.#graph;
    // Starting from rings, not at random, draws the same graph much the same way each time.
    graph.layout({ name: "breadthfirst", circle: true, fit: false }).run();
    graph.layout({ name: "cose", animate: false, fit: false, numIter: 250, coolingFactor: 0.97 }).run();
    const points = graph.nodes().map((node) => [node.data("name"), node.position()]);
    return scaled(new Map(points), ...this.#room());
  }

  #stateOf(node) {
    if (node.state === "failed") return "failed";
    if (this.#marks.assumed.has(nodeKey(node.name))) return "assumed";
    if (node.state === "cut_off") return "cut-off";
    if (this.#marks.atRisk.has(node.name)) return "at-risk";
    return node.terminal ? "terminal" : "up";
  }

  #paint() {
    const graph = this.#graph;
    const { nodes, edges } = this.#drawn;
    const failed = new Set(nodes.filter((node) => node.state === "failed").map((node) => node.name));
    graph.batch(() => {
      for (const node of nodes) {
        const drawn = graph.getElementById(nodeKey(node.name));
        const state = this.#stateOf(node);
        const text = node.label ?? node.name;
        drawn.data({
          state,
          text: text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text,
        });
        drawn.classes([state]);
        drawn.toggleClass("partial", node.hidden > 0);
        drawn.toggleClass("found", node.name === this.#marks.found);
      }
      for (const { u, v, state } of edges) {
        const drawn = graph.getElementById(edgeKey(u, v));
        drawn.toggleClass("dead-end", failed.has(u) || failed.has(v));
        drawn.toggleClass("degraded", state === "degraded");
        drawn.toggleClass("failed", state === "failed");
        drawn.toggleClass("assumed", this.#marks.assumed.has(edgeKey(u, v)));
      }
      this.#placeLabels();
    });
  }

  #placeLabels() {
    const rank = (node) => (node.hasClass("found") ? -1 : RANKS.indexOf(node.data("state")));
    const nodes = this.#graph.nodes().toArray();
    nodes.sort((a, b) => rank(a) - rank(b) || b.degree() - a.degree());
    const labels = nodes.map((node, order) => {
      const { state, text } = node.data();
      this.#ruler.font = `${state === "up" ? "normal" : "bold"} ${FONT_SIZE}px ${FONT_FAMILY}`;
      return {
        ...node.renderedPosition(),
        radius: (LOOKS[state].size * this.#markScale()) / 2,
        width: this.#ruler.measureText(text).width + 4,
        height: FONT_SIZE + 1,
        essential: rank(node) < RANKS.indexOf("up") && order < ESSENTIAL_LABELS,
      };
    });
    labelSides(labels, this.#graph.width(), this.#graph.height()).forEach((side, order) => {
      nodes[order].removeClass("below above left right");
      if (side) nodes[order].addClass(side);
    });
  }

  #restyleSoon() {
    if (this.#restyling) return;
    this.#restyling = true;
    requestAnimationFrame(() => {
      this.#restyling = false;
      this.#graph.style(styleSheet(this.#graph.zoom(), this.#markScale()));
      this.#graph.batch(() => this.#placeLabels());
    });
  }
}
