/** A flow as plain data, which can leave a page. */
export function plainResult(flow, points = 0) {
  const bubbles = flow.bubbles.map((bubble, j) => {
    const flat = points > 0 ? flow.boundary(j, points) : [];
    return { ...bubble, boundary: Array.from({ length: points }, (_, k) => [flat[2 * k], flat[2 * k + 1]]) };
  });
  return { bubbles, diagnostics: flow.diagnostics };
}
