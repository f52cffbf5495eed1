import {
  type BubbleId,
  type Engine,
  type Flow,
  type MotionPreset,
  type MotionState,
  motionPresets,
  type Scene,
} from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { APPEARANCE_CONTROLS, chosenAppearance, showReadout } from "./controls.js";
import { element, isMoving, on, prefersReducedMotion, setMode, setText, showError } from "./dom.js";
import type { Editor } from "./editor.js";
import { describeLaw, type Law, type LawName, lawAt, withLaw, withTopology } from "./laws.js";
import { movingTarget } from "./moving-target.js";
import { meanRadiusOf, Player } from "./player.js";
import { generateScene } from "./recipe.js";

/** The tension of released shapes, in mean radii squared. They relax in about a second, and sooner with more. */
const RELEASE_TENSION = 0.1;
/** With the switch on, a film lasts this many mean radii of time. Longer lets more pairs slide past each other. */
const MERGE_TIME = 1;
/** The most bubbles that can be released. More would take seconds for each step. */
const MAX_RELEASED = 5000;
/** A scene of more bubbles opens with no colour or streamlines in the fluid, which would hide the bubbles' colours. */
const MAX_COUNT_WITH_FIELD = 12;
/** While playing, the readout changes this often. Any quicker, it could not be read. */
const READOUT_INTERVAL_MS = 250;

/** How the current run began. */
interface Start {
  scene: Scene;
  /** The mean radius, which is the unit of the law's slider. Splits and merges would make the current one drift. */
  radius: number;
  /** The scene's `merge` while the switch is on. */
  mergeTime: number;
  /** Default: the whole scene. */
  window?: Viewer["window"];
}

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
  #start: Start | undefined;
  /** The law that the controls show. */
  #law: Law = {};
  /** The ids of the bubbles on show, to which the editor's selection is an index. */
  #shownIds: readonly BubbleId[] = [];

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
        if (state) this.#showRules(state.scene());
      },
    });
    on("motion-source", "change", () => this.#openPreset(element("motion-source").value));
    on("motion-count", "change", () =>
      this.open(generateScene({ layout: "stream", count: Number(element("motion-count").value) }), "stream"),
    );
    on("law", "change", () => this.#applyLaw());
    on("law-slider", "input", () => this.#applyLaw());
    on("merge", "change", () => this.player.edit((scene) => this.#withSwitch(scene)));
    on("restart", "click", () => this.#restart());
  }

  /** Resumes the last run, or opens the first preset. */
  async enter(): Promise<void> {
    const { state } = this.player;
    if (!state) return this.#openPreset(this.#loadPresets()[0].name);
    this.#show(state, true);
    this.#showRules(state.scene());
    this.#autoplay();
  }

  leave(): void {
    this.player.setPlaying(false);
    this.player.stop();
    if (!isMoving()) return;
    setMode("steady");
    this.#swapAppearance();
  }

  /** The switch for merging follows a scene that has a tension of its own, unless `keepsSwitch`. */
  async open(scene: Scene, source = "own", keepsSwitch = source !== "own"): Promise<void> {
    this.#loadPresets();
    const radius = meanRadiusOf({ areas: Float64Array.from(scene.bubbles ?? [], ({ area }) => area) });
    const mergeTime = scene.merge ?? MERGE_TIME * radius;
    await this.player.open(withTopology(scene, keepsSwitch && element("merge").checked ? mergeTime : scene.merge));
    this.#start = { scene, radius, mergeTime };
    this.#showRules((this.player.state as MotionState).scene());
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
    await this.open(flow.release(RELEASE_TENSION * meanRadiusOf(flow) ** 2), "own", true);
    this.#viewer.fit(window);
    this.#start = { ...(this.#start as Start), window };
  }

  /** Begins the run again, under the law and the switch as they are now. */
  async #restart(): Promise<void> {
    const { scene, window } = this.#start as Start;
    this.player.setPlaying(false);
    await this.player.open(this.#withSwitch(withLaw(scene, this.#law)));
    this.#viewer.fit(window);
    this.#autoplay();
  }

  #withSwitch(scene: Scene): Scene {
    return withTopology(scene, element("merge").checked ? this.#start?.mergeTime : undefined);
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
    const selected = isNew ? -1 : this.player.find(this.#shownIds[this.#editor.selected]);
    this.#shownIds = state.ids;
    this.#viewer.show(state);
    if (isNew) this.#viewer.fit();
    // A split may leave the index as it was, while the viewer has dropped the highlight of the bubble that is gone.
    if (selected >= 0) this.#viewer.set({ highlight: selected });
    if (selected !== this.#editor.selected) this.#editor.select(selected);
    if (!isNew && this.player.isPlaying && performance.now() < this.#nextReadout) return;
    this.#nextReadout = performance.now() + READOUT_INTERVAL_MS;
    this.#editor.select();
    showReadout(state);
    setText("time", state.time.toFixed(2));
    if (document.activeElement !== element("motion-count")) element("motion-count").value = String(state.areas.length);
  }

  #showRules({ mobility, drag, tension, merge }: Scene): void {
    this.#showLaw({ mobility, drag, tension });
    if (tension !== undefined) element("merge").checked = merge !== undefined;
  }

  #showLaw(law: Law): void {
    const { name, position, text } = describeLaw(law, (this.#start as Start).radius);
    this.#law = law;
    element("merge").disabled = name !== "tension";
    element("law").value = name;
    element("law-slider").value = String(position);
    element("law-slider").ariaValueText = text;
    setText("law-value", text);
  }

  #applyLaw(): void {
    const { radius } = this.#start as Start;
    const law = lawAt(element("law").value as LawName, Number(element("law-slider").value), radius);
    this.#showLaw(law);
    this.player.edit((scene) => this.#withSwitch(withLaw(scene, law)));
  }
}
