import { StrictMode, useEffect, useRef, useState } from "react";
import { createRoot } from "react-dom/client";
// In your app these are "heleshaw" and "heleshaw/view".
import { generate } from "../dist/index.js";
import { createViewer, createWorkerEngine } from "../dist/view.js";

const engine = await createWorkerEngine();
const cloud = await engine.solve(generate({ layout: "cloud", count: 60 }), { tolerance: 1e-3 });

function Bubbles({ flow }) {
  const canvas = useRef();
  const viewer = useRef();
  useEffect(() => {
    viewer.current = createViewer(canvas.current);
    return viewer.current.dispose;
  }, []);
  useEffect(() => viewer.current.show(flow), [flow]);
  return <canvas ref={canvas} style={{ width: "100%", height: 400 }} />;
}

function App() {
  const [flow, setFlow] = useState(cloud);
  const [isShown, setShown] = useState(true);
  const onSlide = ({ target }) => setFlow(cloud.withSpeed(target.valueAsNumber));
  return (
    <>
      <input type="checkbox" aria-label="Show" checked={isShown} onChange={() => setShown(!isShown)} />
      <input type="range" aria-label="Speed" min="1.1" max="8" step="0.1" value={flow.speed} onChange={onSlide} />
      {isShown && <Bubbles flow={flow} />}
    </>
  );
}

createRoot(document.getElementById("app")).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
