// This build of Vue compiles templates in the page. An app with .vue files imports "vue".
import { createApp, onMounted, onUnmounted, ref, watchEffect } from "vue/dist/vue.esm-browser.prod.js";
// In your app these are "heleshaw" and "heleshaw/view".
import { generate } from "../dist/index.js";
import { createViewer, createWorkerEngine } from "../dist/view.js";

const engine = await createWorkerEngine();
const cloud = await engine.solve(generate({ layout: "cloud", count: 60 }), { tolerance: 1e-3 });

const Bubbles = {
  props: ["flow"],
  template: `<canvas ref="canvas" style="width: 100%; height: 400px" />`,
  setup(props) {
    const [canvas, viewer] = [ref(), ref()];
    onMounted(() => {
      viewer.value = createViewer(canvas.value);
    });
    watchEffect(() => viewer.value?.show(props.flow));
    onUnmounted(() => viewer.value.dispose());
    return { canvas };
  },
};

createApp({
  components: { Bubbles },
  data: () => ({ flow: cloud, isShown: true }),
  template: `
    <input type="checkbox" aria-label="Show" v-model="isShown">
    <input type="range" aria-label="Speed" min="1.1" max="8" step="0.1" :value="flow.speed"
      @input="flow = flow.withSpeed($event.target.valueAsNumber)">
    <Bubbles v-show="isShown" :flow="flow" />`,
}).mount("#app");
