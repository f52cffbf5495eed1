import { type Engine, type Flow, type MotionPreset, type MotionState, motionPresets, type Scene } from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { APPEARANCE_CONTROLS, chosenAppearance, showReadout } from "./controls.js";
import { element, isMoving, on, prefersReducedMotion, setMode, setText, showError } from "./dom.js";
import type { Editor } from "./editor.js";
import { describeLaw, type Law, type LawName, lawAt, withLaw } from "./laws.js";
import { movingTarget } from "./moving-target.js";
import { meanRadiusOf, Player } from "./player.js";
import { generateScene } from "./recipe.js";

/** The tension of released shapes, in mean radii squared. They relax in about a second, and sooner with more. */
const RELEASE_TENSION = 0.1;
/** The most bubbles that can be released. More would take seconds for each step. */
const MAX_RELEASED = 5000;
/** A scene of more bubbles opens with no colour or streamlines in the fluid, which would hide the bubbles' colours. */
const MAX_COUNT_WITH_FIELD = 12;
/** While playing, the readout changes this often. Any quicker, it could not be read. */
const READOUT_INTERVAL_MS = 250;

/** The demo's mode for moving bubbles: its scenes, the controls of its law, and its own appearance settings. */
export class MovingMode {
  readonly player: Player;
  readonly #viewer: Viewer;
  readonly #editor: Editor;
  readonly #onEnter: () => void;
  #presets: MotionPreset[] | undefined;
  /** The values of the appearance controls in the other mode. */
  #otherAppearance: { value: string; checked: boolean }[] | undefined;
  #nextReadout = 0;

  /** `onEnter` is called before the first state is shown in place of a steady flow. */
  constructor(engine: Engine, viewer: Viewer, editor: Editor, onEnter: () => void) {
    this.#viewer = viewer;
    this.#editor = editor;
    this.#onEnter = onEnter;
    this.player = new Player(engine, {
      onState: (state, isNew) => this.#show(state, isNew),
      onPlaying: (isPlaying) => setText("play", isPlaying ? "Pause" : "Play"),
      onError: (error) => {
        showError(error);
        // The controls must not keep showing a law that was refused.
        const { state } = this.player;
        if (state) this.#showLaw(state.scene(), meanRadiusOf(state));
      },
    });
    on("motion-source", "change", () => this.#openPreset(element("motion-source").value));
    on("motion-count", "change", () =>
      this.open(generateScene({ layout: "stream", count: Number(element("motion-count").value) }), "stream"),
    );
    on("law", "change", () => this.#applyLaw());
    on("law-slider", "input", () => this.#applyLaw());
  }

  /** Resumes the last run, or opens the first preset. */
  async enter(): Promise<void> {
    const { state } = this.player;
    if (!state) return this.#openPreset(this.#loadPresets()[0].name);
    this.#show(state, true);
    this.#autoplay();
  }

  leave(): void {
    this.player.setPlaying(false);
    this.player.stop();
    if (!isMoving()) return;
    setMode("steady");
    this.#swapAppearance();
  }

  async open(scene: Scene, source = "own"): Promise<void> {
    this.#loadPresets();
    await this.player.open(scene);
    const isFew = (scene.bubbles?.length ?? 0) <= MAX_COUNT_WITH_FIELD;
    element("motion-source").value = source;
    element("color").value = isFew ? "speed" : "none";
    element("streamlines").checked = isFew;
    element("frame").value = scene.bubbles?.some(({ mobility }) => mobility === 0) ? "fixed" : "moving";
    this.#viewer.set(chosenAppearance());
    this.#autoplay();
  }

  async release(flow: Flow): Promise<void> {
    const count = flow.areas.length;
    if (count > MAX_RELEASED) throw new RangeError(`There are ${count} bubbles. Release at most ${MAX_RELEASED}.`);
    const { window } = this.#viewer;
    await this.open(flow.release(RELEASE_TENSION * meanRadiusOf(flow) ** 2));
    this.#viewer.fit(window);
  }

  #autoplay(): void {
    this.player.setPlaying(!prefersReducedMotion());
  }

  #loadPresets(): MotionPreset[] {
    if (this.#presets) return this.#presets;
    this.#presets = motionPresets();
    element("motion-source").prepend(...this.#presets.map(({ name, description }) => new Option(description, name)));
    return this.#presets;
  }

  #openPreset(presetName: string): Promise<void> {
    return this.open((this.#loadPresets().find(({ name }) => name === presetName) as MotionPreset).scene, presetName);
  }

  #swapAppearance(): void {
    const controls = APPEARANCE_CONTROLS.map((id) => element(id));
    const current = controls.map(({ value, checked }) => ({ value, checked }));
    for (const [i, settings] of this.#otherAppearance?.entries() ?? []) Object.assign(controls[i], settings);
    this.#otherAppearance = current;
    this.#viewer.set(chosenAppearance());
  }

  #show(state: MotionState, isNew: boolean): void {
    if (!isMoving()) {
      this.#onEnter();
      this.#editor.setTarget(movingTarget(this.player));
      setMode("moving");
      this.#swapAppearance();
    }
    this.#viewer.show(state);
    if (isNew) {
      this.#viewer.fit();
      this.#showLaw(state.scene(), meanRadiusOf(state));
    }
    if (!isNew && this.player.isPlaying && performance.now() < this.#nextReadout) return;
    this.#nextReadout = performance.now() + READOUT_INTERVAL_MS;
    this.#editor.select(isNew ? -1 : undefined);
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
    this.player.edit((scene) => withLaw(scene, law));
  }
}
