import type { Point } from "heleshaw";

/** A press becomes a drag after this many CSS pixels. With fewer, an unsteady click would edit the scene. */
const MIN_DRAG_PIXELS = 3;

/** Follows one pointer from its press to its release. `pointAt` gives the point of the plane under an event. */
export function trackDrag(press: PointerEvent, pointAt: (event: PointerEvent) => Point) {
  const [canvas, start, tracking] = [press.target as HTMLElement, pointAt(press), new AbortController()];
  const { signal } = tracking;
  const waiting: (() => void)[] = [];
  let [last, hasNewMove] = [press, false];
  function onMove(event: PointerEvent): void {
    const pixels = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
    if (event.pointerId !== press.pointerId || (last === press && pixels < MIN_DRAG_PIXELS)) return;
    [last, hasNewMove] = [event, true];
    waiting.pop()?.();
  }
  canvas.setPointerCapture(press.pointerId);
  canvas.addEventListener("pointermove", onMove, { signal });
  canvas.addEventListener("lostpointercapture", () => tracking.abort(), { signal });
  signal.addEventListener("abort", () => waiting.pop()?.());

  return {
    /** Where the drag has taken a point. It is computed on demand, since the view may move under a still pointer. */
    displace([x, y]: Point): Point {
      const end = pointAt(last);
      return [x + end[0] - start[0], y + end[1] - start[1]];
    },
    /** Waits for the pointer, and gives false once it is released. Moves that came since the last call count as one. */
    async nextMove(): Promise<boolean> {
      if (!hasNewMove && !signal.aborted) await new Promise<void>((resolve) => waiting.push(resolve));
      const hasMoved = hasNewMove;
      hasNewMove = false;
      return hasMoved;
    },
  };
}

export type Drag = ReturnType<typeof trackDrag>;
