// Where nodes and their labels go. Pure geometry, in pixels.

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The stretch of an axis, "x" or "y", that a list of points covers. */
export function span(points, axis) {
  const values = points.map((point) => point[axis]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { length: high - low, middle: (low + high) / 2 };
}

/** Scales a Map of points to fill a box, keeping their proportions. */
export function scaled(points, width, height) {
  const extent = (axis) => span([...points.values()], axis).length;
  const largest = Math.min(width / extent("x"), height / extent("y"));
  const scale = Number.isFinite(largest) ? largest : 1;
  return new Map([...points].map(([name, { x, y }]) => [name, { x: x * scale, y: y * scale }]));
}

export function mostlyPlaced(nodes) {
  const positions = nodes.filter((node) => node.position).map((node) => String(node.position));
  return new Set(positions).size > 1 && positions.length * 2 >= nodes.length;
}

/** The file's own positions, north up, as a Map by name; null if too few nodes have one. */
export function filePositions(nodes, edges, width, height) {
  if (!mostlyPlaced(nodes)) return null;
  const placed = nodes.filter((node) => node.position);
  const degrees = placed.every(({ position: [x, y] }) => Math.abs(x) <= 180 && Math.abs(y) <= 90);
  const latitude = degrees ? mean(placed.map((node) => node.position[1])) : 0;
  const squeeze = Math.max(0.3, Math.cos((latitude * Math.PI) / 180));
  const projected = placed.map(({ name, position: [x, y] }) => [name, { x: x * squeeze, y: -y }]);
  const points = scaled(new Map(projected), width, height);
  placeAmongNeighbours(nodes, edges, points);
  spreadCoincident(points);
  return points;
}

function placeAmongNeighbours(nodes, edges, points) {
  const neighbours = new Map(nodes.map((node) => [node.name, []]));
  for (const { u, v } of edges) {
    neighbours.get(u).push(v);
    neighbours.get(v).push(u);
  }
  const centre = (known) => ({ x: mean(known.map((p) => p.x)), y: mean(known.map((p) => p.y)) });
  // A Map's iterator also visits what is added meanwhile, which makes this breadth-first.
  for (const name of points.keys()) {
    for (const next of neighbours.get(name).filter((other) => !points.has(other))) {
      points.set(next, centre(neighbours.get(next).map((n) => points.get(n)).filter(Boolean)));
    }
  }
  const middle = centre([...points.values()]);
  for (const { name } of nodes) if (!points.has(name)) points.set(name, middle);
}

/** The routers of one site share a position: fan them out, so that each can be clicked. */
function spreadCoincident(points) {
  const counts = new Map();
  for (const [name, { x, y }] of points) {
    const spot = `${Math.round(x)},${Math.round(y)}`;
    const earlier = counts.get(spot) ?? 0;
    counts.set(spot, earlier + 1);
    const radius = 15 * Math.sqrt(earlier);
    const angle = earlier * GOLDEN_ANGLE;
    points.set(name, { x: x + radius * Math.cos(angle), y: y + radius * Math.sin(angle) });
  }
}

const SIDES = {
  below: [0, 1],
  above: [0, -1],
  right: [1, 0],
  left: [-1, 0],
  "above right": [1, -1],
  "below left": [-1, 1],
};

const overlap = (a, b) =>
  Math.abs(a.x - b.x) * 2 < a.width + b.width && Math.abs(a.y - b.y) * 2 < a.height + b.height;

/**
 * Picks a free side for each label of {x, y, radius, width, height, essential}, in the order
 * given, or null if it has no room. An essential label may cover a node, but no other label.
 */
export function labelSides(labels, viewWidth, viewHeight) {
  const nodes = labels.map(({ x, y, radius }) => ({ x, y, width: radius * 2, height: radius * 2 }));
  const placed = [];
  const clearOf = (others) => (box) => !others.some((other) => overlap(box, other));
  return labels.map(({ x, y, radius, width, height, essential }) => {
    const boxes = Object.entries(SIDES)
      .map(([side, [right, down]]) => ({
        side,
        x: x + right * (radius + 1 + width / 2),
        y: y + down * (radius + 1 + height / 2),
        width,
        height,
      }))
      .filter((box) => box.x > width / 2 && box.x < viewWidth - width / 2)
      .filter((box) => box.y > 0 && box.y < viewHeight)
      .filter(clearOf(placed));
    const chosen = boxes.find(clearOf(nodes)) ?? (essential ? boxes[0] : undefined);
    if (chosen) placed.push(chosen);
    return chosen?.side ?? null;
  });
}
