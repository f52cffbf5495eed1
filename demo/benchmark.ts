import { measureDevice, type Row, tableOf } from "./device-benchmark.js";
import { element, on, setText } from "./dom.js";
import { copyText } from "./save-files.js";

/** `onRunning` is called at the start and the end, so that the page can stop its animations in between. */
export function addBenchmark(onRunning: (isRunning: boolean) => void): void {
  const [dialog, figures] = [element<HTMLDialogElement>("results"), element<HTMLTextAreaElement>("figures")];
  on("copy", "click", async () => {
    figures.select();
    if (await copyText(figures.value)) setText("copy", "Copied");
  });
  on("benchmark", "click", async () => {
    const [rows, closing] = [[] as Row[], new AbortController()];
    const show = (footer: string[]) => {
      if (!closing.signal.aborted) figures.value = [tableOf(rows), "", ...footer].join("\n");
    };
    setText("copy", "Copy");
    show(["Running…"]);
    dialog.onclose = () => closing.abort();
    dialog.showModal();
    onRunning(true);
    try {
      for await (const row of measureDevice(closing.signal)) {
        rows.push(row);
        show(["Running…"]);
      }
    } finally {
      onRunning(false);
    }
    show([...new Set(rows.flatMap(({ adapters }) => adapters)), navigator.userAgent]);
  });
}
