// A worker that gives each mark a place of its own, so that the page never waits for it.

importScripts("../vendor/dagre.min.js");

const MARGIN = 16;
const GAP = 10;

/** Rows or columns by tier. Dagre orders each, and routes the lines that skip some. */
function inTiers({ marks, lines }, rankdir) {
  const tiers = [...new Set(marks.map(({ tier }) => tier))].sort((a, b) => a - b);
  const rank = marks.map(({ tier }) => tiers.indexOf(tier));
  const graph = new dagre.graphlib.Graph();
  graph.setGraph({ rankdir, nodesep: GAP, edgesep: 3, ranksep: rankdir === "TB" ? 30 : 36 });
  graph.setNode("top", { width: 0, height: 0 });
  marks.forEach(({ width, height }, at) => graph.setNode(`${at}`, { width, height }));
  const hasParent = new Set();
  const downwards = lines.map(([u, v]) => (rank[u] > rank[v] ? [v, u] : [u, v]));
  for (const [u, v] of downwards.filter(([u, v]) => rank[u] < rank[v])) {
    graph.setEdge(`${u}`, `${v}`, { minlen: rank[v] - rank[u] });
    hasParent.add(v);
  }
  // Every edge can have its least length at once, so dagre's ranks come out as the tiers.
  marks.forEach((_, at) => hasParent.has(at) || graph.setEdge("top", `${at}`, { minlen: rank[at] + 1 }));
  dagre.layout(graph);
  const places = marks.map((_, at) => graph.node(`${at}`)).map(({ x, y }) => ({ x, y }));
  const routes = downwards.map(([u, v]) => {
    const bends = rank[u] === rank[v]
      ? [bow(places[u], places[v], rankdir, marks[u])]
      : graph.edge(`${u}`, `${v}`).points.slice(2, -2);
    return [places[u], ...bends, places[v]];
  });
  return framed(marks, places, routes);
}

/** A line within a tier bends, lest it seem to join the marks that lie between its ends. */
function bow(a, b, rankdir, { width, height }) {
  const [x, y] = [(a.x + b.x) / 2, (a.y + b.y) / 2];
  if (rankdir === "TB") return { x, y: y - (Math.abs(a.x - b.x) > 1.7 * width ? height + 22 : 0) };
  return { x: x - (Math.abs(a.y - b.y) > 1.7 * height ? width + 20 : 0), y };
}

/** Each mark takes the free place that is nearest to its coordinates. North is up. */
function atPlaces({ marks, lines, room }) {
  const known = marks.map(({ position }) => position).filter(Boolean);
  // From 0 to 1. It goes partly by rank, which keeps the order and gives a crowded region more room.
  const [eastward, northward] = [0, 1].map((axis) => {
    const values = known.map((position) => position[axis]).sort((a, b) => a - b);
    const [span, ranks] = [values.at(-1) - values[0] || 1, values.length - 1 || 1];
    return (value) => (0.35 * (value - values[0])) / span + (0.65 * values.indexOf(value)) / ranks;
  });
  const area = 6 * marks.reduce((sum, { width, height }) => sum + width * height, 0);
  const grown = Math.max(1, Math.sqrt(area / (room.width * room.height)));
  const [across, down] = [grown * room.width - 120, grown * room.height - 70];
  const places = [];
  for (const { position, width, height } of marks) {
    const home = position
      ? { x: across * eastward(position[0]), y: down * (1 - northward(position[1])) }
      : { x: across / 2, y: down + 50 };
    const isFree = ({ x, y }) => places.every((other, at) =>
      Math.abs(other.x - x) >= (marks[at].width + width) / 2 + GAP ||
      Math.abs(other.y - y) >= (marks[at].height + height) / 2 + GAP);
    let place = home;
    for (let step = 1; !isFree(place); step++) {
      const [radius, angle] = [5 * Math.sqrt(step), 2.4 * step];
      place = { x: home.x + radius * Math.cos(angle), y: home.y + radius * Math.sin(angle) };
    }
    places.push(place);
  }
  return framed(marks, places, lines.map(([u, v]) => [places[u], places[v]]));
}

function framed(marks, places, routes) {
  const corners = places.flatMap(({ x, y }, at) => [-0.5, 0.5].map((side) =>
    ({ x: x + side * marks[at].width, y: y + side * marks[at].height })));
  const all = [...corners, ...routes.flat()];
  const extreme = (pick, axis) => all.reduce((best, point) => pick(best, point[axis]), all[0][axis]);
  const [left, top] = [extreme(Math.min, "x") - MARGIN, extreme(Math.min, "y") - MARGIN];
  const moved = ({ x, y }) => ({ x: x - left, y: y - top });
  return {
    places: places.map(moved),
    routes: routes.map((route) => route.map(moved)),
    width: extreme(Math.max, "x") + MARGIN - left,
    height: extreme(Math.max, "y") + MARGIN - top,
  };
}

onmessage = ({ data }) => {
  if (data.places) return postMessage(atPlaces(data));
  const fit = ({ width, height }) => Math.min(data.room.width / width, data.room.height / height, 1);
  const [rows, columns] = ["TB", "LR"].map((direction) => inTiers(data, direction));
  const best = fit(columns) > 1.1 * fit(rows) ? columns : rows;
  // Room to spare along either side goes between the marks, where the lines need it.
  const [wider, taller] = ["width", "height"].map((side) =>
    Math.min(1.6, Math.max(1, (0.94 * data.room[side]) / Math.max(fit(best), 0.75) / best[side])));
  const spread = ({ x, y }) => ({ x: x * wider, y: y * taller });
  postMessage(framed(data.marks, best.places.map(spread), best.routes.map((route) => route.map(spread))));
};
