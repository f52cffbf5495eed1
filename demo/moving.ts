import {
  type Engine,
  type Flow,
  generate,
  type MotionPreset,
  type MotionState,
  motionPresets,
  type Scene,
} from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { chosenAppearance, showReadout } from "./controls.js";
import { element, on, sayError, setText } from "./dom.js";
import { describeLaw, type Law, type LawName, lawAt, underLaw } from "./laws.js";
import { isMoving, setMode } from "./mode.js";
import { meanRadiusOf, Player } from "./player.js";
import { RoundEditing } from "./round-editing.js";
import { MAX_COUNT } from "./sources.js";

const FILL = 0.2;
/** Steady shapes are let go with this tension, in the square of their mean radius. They relax in about a second. */
const RELEASE_TENSION = 0.1;
/** More would take seconds for each step. */
const MAX_RELEASED = 5000;
/** With more bubbles the fluid's colour would only hide theirs. */
const MAX_FOR_COLOR = 12;
const READOUT_EVERY_MS = 250;
const LOOK_CONTROLS = ["color", "frame", "streamlines", "tracers"];

/** The demo's half for moving bubbles: its scenes, its law and its look. */
export class Moving {
  readonly player: Player;
  readonly #viewer: Viewer;
  readonly #editing: RoundEditing;
  readonly #onEnter: () => void;
  #presets: MotionPreset[] | undefined;
  /** What the look's controls had in the other mode. */
  #otherLook: { value: string; checked: boolean }[] | undefined;
  #readAt = 0;

  /** `onEnter` is called before the first state is shown in place of a steady flow. */
  constructor(engine: Engine, viewer: Viewer, onEnter: () => void) {
    this.#viewer = viewer;
    this.#onEnter = onEnter;
    this.player = new Player(engine, {
      onState: (state, isNew) => this.#show(state, isNew),
      onPlaying: (isPlaying) => setText("play", isPlaying ? "Pause" : "Play"),
      onError: (error) => {
        sayError(error);
        // A law that was refused must not stay on show.
        const { state } = this.player;
        if (state) this.#showLaw(state.scene(), meanRadiusOf(state));
      },
    });
    this.#editing = new RoundEditing(this.player, viewer);
    on("motion-source", "change", () => this.#openPreset(element("motion-source").value));
    on("motion-count", "change", () => this.#openStream(Number(element("motion-count").value)));
    on("law", "change", () => this.#applyLaw());
    on("law-slider", "input", () => this.#applyLaw());
  }

  /** Goes back to the run that was left, or begins the first scene. */
  async enter(): Promise<void> {
    const { state } = this.player;
    if (!state) return this.#openPreset(this.#list()[0].name);
    this.#show(state, true);
    this.#begin();
  }

  leave(): void {
    this.player.play(false);
    this.player.stop();
    if (!isMoving()) return;
    this.#editing.pick(-1);
    setMode("steady");
    this.#swapLook();
  }

  async open(scene: Scene, source = "own"): Promise<void> {
    this.#list();
    await this.player.open(scene);
    const isFew = (scene.bubbles?.length ?? 0) <= MAX_FOR_COLOR;
    element("motion-source").value = source;
    element("color").value = isFew ? "speed" : "none";
    element("streamlines").checked = isFew;
    element("frame").value = scene.bubbles?.some(({ mobility }) => mobility === 0) ? "fixed" : "moving";
    this.#viewer.set(chosenAppearance());
    this.#begin();
  }

  async release(flow: Flow): Promise<void> {
    const count = flow.areas.length;
    if (count > MAX_RELEASED) throw new RangeError(`There are ${count} bubbles. Release at most ${MAX_RELEASED}.`);
    const { window } = this.#viewer;
    await this.open(flow.release(RELEASE_TENSION * meanRadiusOf(flow) ** 2));
    this.#viewer.fit(window);
  }

  #begin(): void {
    this.player.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  #list(): MotionPreset[] {
    if (this.#presets) return this.#presets;
    this.#presets = motionPresets();
    element("motion-source").prepend(...this.#presets.map(({ name, description }) => new Option(description, name)));
    return this.#presets;
  }

  #openPreset(wanted: string): Promise<void> {
    return this.open((this.#list().find(({ name }) => name === wanted) as MotionPreset).scene, wanted);
  }

  #openStream(count: number): Promise<void> {
    if (!(count <= MAX_COUNT)) throw new RangeError(`The count is ${count}. Choose from 1 to ${MAX_COUNT}.`);
    return this.open(generate({ layout: "stream", count, fill: FILL }), "stream");
  }

  #swapLook(): void {
    const controls = LOOK_CONTROLS.map((id) => element(id));
    const look = controls.map(({ value, checked }) => ({ value, checked }));
    for (const [i, settings] of this.#otherLook?.entries() ?? []) Object.assign(controls[i], settings);
    this.#otherLook = look;
    this.#viewer.set(chosenAppearance());
  }

  #show(state: MotionState, isNew: boolean): void {
    if (!isMoving()) {
      this.#onEnter();
      setMode("moving");
      this.#swapLook();
    }
    this.#viewer.show(state);
    if (isNew) {
      this.#viewer.fit();
      this.#showLaw(state.scene(), meanRadiusOf(state));
    }
    if (!isNew && this.player.isPlaying && performance.now() < this.#readAt) return;
    this.#readAt = performance.now() + READOUT_EVERY_MS;
    this.#editing.pick(isNew ? -1 : undefined);
    showReadout(state);
    setText("time", state.time.toFixed(2));
    if (document.activeElement !== element("motion-count")) element("motion-count").value = String(state.areas.length);
  }

  #showLaw(law: Law, radius: number): void {
    const { name, position, text } = describeLaw(law, radius);
    element("law").value = name;
    element("law-slider").value = String(position);
    element("law-slider").ariaValueText = text;
    setText("law-value", text);
  }

  #applyLaw(): void {
    const radius = meanRadiusOf(this.player.state as MotionState);
    const law = lawAt(element("law").value as LawName, Number(element("law-slider").value), radius);
    this.#showLaw(law, radius);
    this.player.edit((scene) => underLaw(scene, law));
  }
}
