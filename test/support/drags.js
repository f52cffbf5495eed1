/**
 * A cloud with a lane cleared for one bubble, and the scenes in which that goes along it by a fifth of its size a step.
 * It comes first among the bubbles, and goes towards x = 0.
 */
export function dragAlongLane(cloud, bubble, steps) {
  const dragged = cloud.bubbles[bubble];
  const [[x, y], size] = [dragged.centroid, Math.sqrt(dragged.area)];
  const stride = (x > 0 ? -size : size) / 5;
  const isClear = ({ centroid, area }) => {
    const along = (centroid[0] - x) / stride;
    return Math.abs(centroid[1] - y) > 0.65 * (size + Math.sqrt(area)) || along < -10 || along > steps + 10;
  };
  const others = cloud.bubbles.filter((other) => other !== dragged && isClear(other));
  return (step) => ({ ...cloud, bubbles: [{ ...dragged, centroid: [x + step * stride, y] }, ...others] });
}

/** What a placed flow's disks really give. */
export async function solveDisksOf(engine, flow, tolerance = 1e-5) {
  const scene = flow.circleScene();
  const solved = await engine.solve(scene, { tolerance });
  if (!scene.scale) return solved;
  // `scale` rests on the flow's rough area of one bubble, whose error would stretch the whole layout.
  const radiusOf = ({ shapes, magnification }) => magnification * shapes.maps.disks.circles[2];
  const area = scene.scale.area * (radiusOf(flow) / radiusOf(solved)) ** 2;
  return engine.solve({ ...scene, scale: { ...scene.scale, area } }, { tolerance, start: solved });
}
