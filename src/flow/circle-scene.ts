import { SolveError } from "../errors.js";
import { boundsOf, diskSetOf } from "../maps/disks.js";
import type { SlitMaps } from "../maps/slit-maps.js";
import { add, type Complex, conjugate, modulus, multiply, subtract, times } from "../numerics/complex.js";
import {
  axesOf,
  type CheckedScene,
  type Circle,
  circlesOf,
  type Geometry,
  type Point,
  type Pose,
  pairsOf,
  type Scene,
  sceneFrom,
} from "../scene/scene.js";
import { longerSide, middleOf } from "../scene/window.js";

/** The members of a flow that determine its circles. */
interface SolvedFlow {
  geometry: Geometry;
  speed: number;
  areas: Float64Array;
  shapes: { scene: CheckedScene; maps: SlitMaps; tolerance: number; offset: Point | undefined };
}

/** Rounding may move a circle by this fraction of its radius, or by the tolerance. More accepts longer layouts. */
const MAX_ROUNDING = 1e-9;

/** The image of a circle under u → shift + residue/(u − pole). */
function invertCircle({ center, radius }: Circle, pole: Complex, residue: Complex, shift: Complex): Circle {
  const fromPole = subtract(center, pole);
  const distance = modulus(fromPole);
  const power = (distance - radius) * (distance + radius);
  return {
    center: add(shift, multiply(residue, times(conjugate(fromPole), 1 / power))),
    radius: (modulus(residue) * radius) / power,
  };
}

/** The scene of circles whose disks are the flow's, in the paper's plane. */
function fromDisks({ geometry, speed, shapes, areas }: SolvedFlow): Scene {
  const [vertical, horizontal] = shapes.maps.shifts ?? [0, 0];
  const offset = add(shapes.offset ?? [0, 0], [vertical / speed + horizontal * (1 - 1 / speed), 0]);
  const disks = circlesOf(shapes.maps.disks.circles);
  const scale = { bubble: 0, area: areas[0] / shapes.scene.pose.unit ** 2 };
  if (disks.length === 0)
    return { geometry, speed, ...(geometry === "free-space" ? { bubbles: [] } : { circles: [] }) };
  if (geometry === "channel") {
    const circles = disks.map((disk) => invertCircle(disk, [0, -1], [0, -2], [1, 0]));
    return { geometry, speed, ...(offset[0] === 0 ? {} : { offset }), circles };
  }
  if (geometry === "free-space") {
    const [{ center, radius }, ...others] = disks;
    const circles = others.map((disk) => invertCircle(disk, center, [radius, 0], [0, 0]));
    return { geometry, speed, alpha: [0, 0], scale, offset: center, circles };
  }
  // The point that becomes ζ = 0 is in the middle of the layout, so that no circle is needlessly small.
  const window = boundsOf(diskSetOf(shapes.maps.disks));
  const [x, y] = middleOf(window);
  const height = Math.max(longerSide(window) / 2, y);
  const circles = disks.map((disk) => invertCircle(disk, [x, -height], [2 * height, 0], [0, 1]));
  return { geometry, speed, scale, offset: [x, 0], circles };
}

function inUserPlane(scene: Scene, pose: Pose): Scene {
  const axes = axesOf(pose);
  if (scene.bubbles) return axes ? { ...scene, direction: pose.direction } : scene;
  if (axes) return { ...scene, axes };
  return modulus(pose.origin) === 0 ? scene : { ...scene, offset: add(pose.origin, scene.offset ?? [0, 0]) };
}

export function circleSceneOf(flow: SolvedFlow): Scene {
  const { scene, tolerance } = flow.shapes;
  if (scene.domain) return sceneFrom({ ...scene, speed: flow.speed });
  const equivalent = {
    ...inUserPlane(fromDisks(flow), scene.pose),
    ...(scene.probes.length > 0 ? { probes: pairsOf(scene.probes) } : {}),
  };
  const circles = equivalent.circles ?? [];
  const tooSmall = circles.findIndex(({ radius }) => !(Number.EPSILON / radius <= Math.max(MAX_ROUNDING, tolerance)));
  if (tooSmall < 0) return equivalent;
  const bubble = tooSmall + flow.areas.length - circles.length;
  const problem = `bubbles[${bubble}] would be a circle of radius ${circles[tooSmall].radius.toExponential(1)} in the unit disk, which f64 cannot place.`;
  const reason =
    flow.geometry === "channel"
      ? "Circles shrink like e^(−π|x|/2) along a channel: shorten the layout"
      : "Bring the bubbles closer together";
  const summary = "This layout has no scene of circles, which the Nyström method and the ζ-plane need.";
  throw new SolveError("limit", `${summary} ${problem} ${reason}, or keep to the multipole method.`);
}
