import { checkFlow, type Flow } from "../flow/flow.js";
import { checkState, isState, type MotionState } from "../motion/state.js";

/** What a viewer can show. */
export type Shown = Flow | MotionState;

/** How the shaders blend a mesh's two maps into z. */
export type Mapping = Pick<Flow, "speed" | "magnification" | "offset" | "pose">;

export function checkShown(given: Shown): Shown {
  return isState(given) ? checkState("state", given) : checkFlow("flow", given);
}

/** A state has no slit maps, so its mesh carries w and 2z − w, as a steady flow's does at U = 2. */
export function mappingOf(shown: Shown): Mapping {
  return isState(shown) ? { speed: 2, magnification: 1, offset: [0, 0], pose: shown.pose } : shown;
}

/** Whether two flows differ at most in their speed U. A state equals only itself. */
export function haveSameShapes(first: Shown | undefined, second: Shown): boolean {
  return isState(first) || isState(second) ? first === second : first?.shapes === second.shapes;
}
