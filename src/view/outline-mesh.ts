import earcut from "earcut";

/** The place in device pixels, how far within the boundary it is, the radius, the shade, and the bubble's number. */
export const OUTLINE_FLOATS = 6;
/** The rim is drawn in a band that reaches this many CSS pixels inwards, and one device pixel out. */
const BAND = 4;

function grown<Numbers extends Float32Array | Uint32Array>(values: Numbers, length: number): Numbers {
  if (length <= values.length) return values;
  const larger = new (values.constructor as new (length: number) => Numbers)(2 * length);
  larger.set(values);
  return larger;
}

/** Triangles for bubbles of any shape, made anew for each picture. */
export class OutlineMesh {
  vertices = new Float32Array();
  triangles = new Uint32Array();
  vertexCount = 0;
  cornerCount = 0;

  clear(): void {
    [this.vertexCount, this.cornerCount] = [0, 0];
  }

  /** `points` are counterclockwise, in device pixels. */
  add(points: Float64Array, radius: number, shade: number, bubble: number, pixelRatio: number): void {
    const [count, first] = [points.length / 2, this.vertexCount];
    this.vertexCount += 2 * count;
    this.vertices = grown(this.vertices, OUTLINE_FLOATS * this.vertexCount);
    this.triangles = grown(this.triangles, this.cornerCount + 9 * count);
    const insets = [Math.min(BAND * pixelRatio, radius / 4), -1];
    for (let i = 0; i < count; i++) {
      const [before, next] = [(i + count - 1) % count, (i + 1) % count];
      const [dx, dy] = [points[2 * next] - points[2 * before], points[2 * next + 1] - points[2 * before + 1]];
      const length = Math.sqrt(dx * dx + dy * dy);
      insets.forEach((inset, side) => {
        const corner = [points[2 * i] - (inset * dy) / length, points[2 * i + 1] + (inset * dx) / length];
        this.vertices.set([...corner, inset, radius, shade, bubble], OUTLINE_FLOATS * (first + 2 * i + side));
      });
      for (const corner of [2 * i, 2 * i + 1, 2 * next, 2 * next, 2 * i + 1, 2 * next + 1])
        this.triangles[this.cornerCount++] = first + corner;
    }
    for (const corner of earcut(points)) this.triangles[this.cornerCount++] = first + 2 * corner;
  }
}
