import { DEFAULT_BOUNDARY_POINTS, type Flow } from "../flow/flow.js";

const WIDTH = 800;
const MARGIN = 0.08;

/** The bubbles and walls as an SVG image, with equal scales on both axes. */
export function toSvg(flow: Flow, { points = DEFAULT_BOUNDARY_POINTS }: { points?: number } = {}): string {
  const polygons = flow.boundaries(points);
  const walls = { "free-space": [], "half-plane": [0], channel: [-1, 1] }[flow.geometry];
  const low = polygons.length > 0 ? [Infinity, Math.min(...walls)] : [-1, Math.min(...walls)];
  const high = polygons.length > 0 ? [-Infinity, Math.max(...walls)] : [1, 1];
  polygons.forEach((value, i) => {
    low[i & 1] = Math.min(low[i & 1], value);
    high[i & 1] = Math.max(high[i & 1], value);
  });
  const extent = Math.max(high[0] - low[0], high[1] - low[1]);
  const scale = WIDTH / (extent * (1 + 2 * MARGIN));
  const x = (value: number) => ((value - low[0] + MARGIN * extent) * scale).toFixed(2);
  const y = (value: number) => ((high[1] - value + MARGIN * extent) * scale).toFixed(2);
  const [width, height] = [x(high[0] + MARGIN * extent), y(low[1] - MARGIN * extent)];
  const bubbles = Array.from(flow.areas, (_, j) => {
    const corners = Array.from({ length: points }, (_, k) => 2 * (points * j + k));
    return `<polygon points="${corners.map((at) => `${x(polygons[at])},${y(polygons[at + 1])}`).join(" ")}"/>`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<g fill="#dcebf7" stroke="#17456e" stroke-width="1.2">',
    ...bubbles,
    "</g>",
    ...walls.map((wall) => `<path d="M0 ${y(wall)}H${width}" stroke="#222" stroke-width="2"/>`),
    "</svg>\n",
  ].join("\n");
}
