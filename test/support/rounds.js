// Scenes of round bubbles, and measures that compare states.

export const round = (x, y, radius, mobility) => ({ centroid: [x, y], area: Math.PI * radius * radius, mobility });
export const radiusOf = ({ area }) => Math.sqrt(area / Math.PI);

/** The largest distance between two lists of pairs (x, y). */
export function farthest(first, second) {
  let largest = first.length === second.length ? 0 : Infinity;
  for (let i = 0; i < first.length; i += 2)
    largest = Math.max(largest, Math.hypot(first[i] - second[i], first[i + 1] - second[i + 1]));
  return largest;
}

/** The least gap of one bubble to the walls and to some others, each in the smaller radius. */
function gapOf({ geometry, period = Infinity }, bubble, others) {
  const [[x, y], radius] = [bubble.centroid, radiusOf(bubble)];
  const toWall = { "free-space": Infinity, "half-plane": y, channel: 1 - Math.abs(y) }[geometry];
  return others.reduce(
    (least, other) => {
      const dx = x - other.centroid[0];
      const distance = Math.hypot(
        period < Infinity ? dx - period * Math.round(dx / period) : dx,
        y - other.centroid[1],
      );
      return Math.min(least, (distance - radius - radiusOf(other)) / Math.min(radius, radiusOf(other)));
    },
    Math.min(toWall, period / 2) / radius - 1,
  );
}

export function leastGap(scene) {
  return Math.min(...scene.bubbles.map((bubble, j) => gapOf(scene, bubble, scene.bubbles.slice(0, j))));
}

/** Mixed sizes in any geometry and under either law, each put close to a wall or to an earlier one. Some are pillars. */
export function crowdedScene(random, { most = 14, spread = 30, narrowest = 1e-3 } = {}) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const between = (least, greatest) => least * (greatest / least) ** random();
  const cell = pick([
    { geometry: "free-space" },
    { geometry: "half-plane" },
    { geometry: "channel" },
    { geometry: "channel", period: between(0.3, 12) },
  ]);
  const law = pick([{}, { mobility: 2 * random() }, { drag: between(0.01, 2) }, { drag: between(0.01, 2) }]);
  const [largest, ratio] = [Math.min(0.8, 0.4 * (cell.period ?? 2)) * between(0.3, 1), between(1, spread)];
  const bubbles = [round(0, cell.geometry === "half-plane" ? 1.5 * largest : 0.1, largest)];
  for (let tries = Math.ceil(2 * most * random()); tries > 0 && bubbles.length < most; tries--) {
    const [radius, host, angle] = [largest / between(1, ratio), pick(bubbles), 2 * Math.PI * random()];
    const gap = between(narrowest, 2) * Math.min(radius, radiusOf(host));
    const [x, y] = [Math.cos(angle), Math.sin(angle)].map(
      (part, i) => host.centroid[i] + part * (radius + radiusOf(host) + gap),
    );
    const atWall = { "half-plane": radius + gap, channel: Math.sign(y) * (1 - radius - gap) }[cell.geometry];
    const bubble = round(x, random() < 0.2 ? (atWall ?? y) : y, radius, random() < 0.15 ? 0 : undefined);
    if (gapOf(cell, bubble, bubbles) >= narrowest / 2) bubbles.push(bubble);
  }
  return { ...cell, ...law, bubbles };
}
