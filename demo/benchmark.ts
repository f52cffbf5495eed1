import { measureDevice, type Row, tableOf } from "./device-benchmark.js";
import { element, on, setText } from "./dom.js";
import { copyText } from "./files.js";

/** `whileRunning` is told when to keep the page still. */
export function addBenchmark(whileRunning: (isRunning: boolean) => void): void {
  const [dialog, figures] = [element<HTMLDialogElement>("results"), element<HTMLTextAreaElement>("figures")];
  on("copy", "click", async () => {
    figures.select();
    if (await copyText(figures.value)) setText("copy", "Copied");
  });
  on("benchmark", "click", async () => {
    const [rows, closing] = [[] as Row[], new AbortController()];
    const show = (ending: string[]) => {
      if (!closing.signal.aborted) figures.value = [tableOf(rows), "", ...ending].join("\n");
    };
    setText("copy", "Copy");
    show(["Running…"]);
    dialog.onclose = () => closing.abort();
    dialog.showModal();
    whileRunning(true);
    try {
      for await (const row of measureDevice(closing.signal)) {
        rows.push(row);
        show(["Running…"]);
      }
    } finally {
      whileRunning(false);
    }
    show([...new Set(rows.flatMap(({ adapters }) => adapters)), navigator.userAgent]);
  });
}
