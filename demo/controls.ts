import { type Flow, type Geometry, type MotionState, preset, presets } from "heleshaw";
import type { Appearance, Viewer } from "heleshaw/view";
import { element, isMoving, on, prefersReducedMotion, setText } from "./dom.js";
import type { Recipe } from "./recipe.js";
import type { SteadyModel } from "./steady-model.js";

export const APPEARANCE_CONTROLS = ["color", "frame", "streamlines", "tracers"];

const geometryInputs = () => [...document.querySelectorAll<HTMLInputElement>("#geometry input")];

/** The slider is the logarithm of U − 1, so that round bubbles are in its middle. */
const speedAt = (position: number) => Number((1 + 10 ** position).toPrecision(3));

/** Sets the controls to match the current steady scene. */
export function syncControls({ state, flow }: SteadyModel): void {
  if (!flow) return;
  for (const input of geometryInputs()) input.checked = input.value === flow.geometry;
  if (speedAt(Number(element("speed").value)) !== flow.speed)
    element("speed").value = String(Math.log10(flow.speed - 1));
  element("speed").ariaValueText = String(flow.speed);
  setText("speed-value", String(flow.speed));
  element("source").value = state.recipe?.layout ?? state.preset ?? "own";
  const count = state.recipe?.count ?? flow.areas.length;
  if (document.activeElement !== element("count")) element("count").value = String(count);
  if (!element("count-slider").matches(":active")) element("count-slider").value = String(Math.log10(count));
}

export function showReadout({ areas, diagnostics }: Flow | MotionState): void {
  const { seconds, iterations, errorEstimate, backend, adapter } = diagnostics;
  const method = "method" in diagnostics && diagnostics.method === "nystrom" ? "Nyström" : "Multipole";
  setText("bubbles", areas.length.toLocaleString("en"));
  const milliseconds = (1000 * seconds).toPrecision(3).replace("1.00e+3", "1000");
  setText("seconds", seconds < 1 ? `${milliseconds} ms` : `${seconds.toPrecision(3)} s`);
  setText("iterations", String(iterations));
  setText("error", errorEstimate.toExponential(0));
  setText("adapter", `${method} on ${backend === "gpu" ? "WebGPU" : "the CPU"}: ${adapter}`);
}

export function addSceneControls(model: SteadyModel): void {
  element("presets").append(
    ...presets().map(({ name, description, scene }) => new Option(`${scene.geometry}: ${description}`, name)),
  );
  const geometry = () => geometryInputs().find((input) => input.checked)?.value as Geometry;
  const openPreset = (name: string) => model.open({ scene: preset(name), preset: name });
  /** A scene that cannot be shown leaves the old one, and the controls go back to it. */
  const onChange = (id: string, action: () => Promise<void>) =>
    on(id, "change", () =>
      action().catch((error) => {
        if (error.name !== "AbortError") syncControls(model);
        throw error;
      }),
    );
  function regenerate(changes: Partial<Recipe>): Promise<void> {
    const count = Math.max(1, Number(element("count").value));
    const current = { layout: "cloud", count, speed: model.flow?.speed ?? 2 } as const;
    return model.generate({ ...current, ...model.state.recipe, geometry: geometry(), ...changes });
  }

  onChange("geometry", () => {
    const counterpart = model.state.preset?.replace(model.state.scene.geometry, geometry());
    return counterpart && presets().some(({ name }) => name === counterpart) ? openPreset(counterpart) : regenerate({});
  });
  onChange("source", () => {
    const { value, selectedOptions } = element<HTMLSelectElement>("source");
    return selectedOptions[0].parentElement?.id === "presets"
      ? openPreset(value)
      : regenerate({ layout: value as Recipe["layout"] });
  });
  onChange("count", () => regenerate({ count: Number(element("count").value) }));
  onChange("count-slider", () => regenerate({ count: Number(element("count").value) }));
  element("count-slider").addEventListener("input", () => {
    element("count").value = String(Math.round(Number((10 ** Number(element("count-slider").value)).toPrecision(2))));
  });
  element("speed").addEventListener("input", () => model.setSpeed(speedAt(Number(element("speed").value))));
  on("speed", "change", () => model.commitSpeed());
  for (const id of ["method", "backend"]) {
    on(id, "change", () => {
      model.solver = { ...model.solver, [id]: element(id).value };
      if (!isMoving()) model.scheduleRefinement();
    });
  }
}

export function chosenAppearance(): Partial<Appearance> {
  const [color, frame] = [element("color").value as Appearance["color"], element("frame").value as Appearance["frame"]];
  return { color, frame, streamlines: element("streamlines").checked, tracers: element("tracers").checked };
}

export function addAppearanceControls(viewer: Viewer): void {
  element("tracers").checked = !prefersReducedMotion();
  for (const id of APPEARANCE_CONTROLS) on(id, "change", () => viewer.set(chosenAppearance()));
  viewer.set(chosenAppearance());
}
