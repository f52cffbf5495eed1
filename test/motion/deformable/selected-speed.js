// The steady speed of a centred bubble in a channel, by a method that shares nothing with the library's. The outline is
// r(θ) = Σ r_m cos mθ, and the potential is w = z + Σ a_k Σ_n (z − 2in)^−k, whose images keep the walls y = ±1 streamlines.
// Newton's method collocates φ = Bκ + c and ψ = Uy on the upper half of the outline, and fixes the area.

/** The images on each side. With the first two multipoles in closed form, more change no speed in its eighth decimal. */
const IMAGES = 100;

/** Σ_n (z − 2in)^−k for k = 1 … count, as pairs. */
function multipoles(x, y, count) {
  const sums = Array.from({ length: count }, () => [0, 0]);
  for (let n = -IMAGES; n <= IMAGES; n++) {
    const square = x * x + (y - 2 * n) ** 2;
    const [a, b] = [x / square, (2 * n - y) / square];
    for (let [k, re, im] = [0, a, b]; k < count && Math.abs(re) + Math.abs(im) > 1e-18; k++) {
      sums[k][0] += re;
      sums[k][1] += im;
      [re, im] = [re * a - im * b, re * b + im * a];
    }
  }
  const scale = Math.PI / 2 / (Math.cosh(Math.PI * x) - Math.cos(Math.PI * y));
  const [re, im] = [scale * Math.sinh(Math.PI * x), -scale * Math.sin(Math.PI * y)];
  return [[re, im], [re * re - im * im - Math.PI ** 2 / 4, 2 * re * im], ...sums.slice(2)];
}

/** The unknowns are U, c, r_0 … r_N and a_1 … a_N. */
function residualOf([speed, constant, ...rest], tension, radius) {
  const count = (rest.length - 1) / 2;
  const [modes, strengths] = [rest.slice(0, count + 1), rest.slice(count + 1)];
  const series = (term) => modes.reduce((sum, mode, m) => sum + mode * term(m), 0);
  const conditions = Array.from({ length: 2 * count + 1 }, (_, i) => {
    const angle = (Math.PI * (i + 1)) / (2 * count + 2);
    const r = series((m) => Math.cos(m * angle));
    const [slope, bend] = [series((m) => -m * Math.sin(m * angle)), series((m) => -m * m * Math.cos(m * angle))];
    const [x, y] = [r * Math.cos(angle), r * Math.sin(angle)];
    const terms = multipoles(x, y, count);
    const disturbance = strengths.reduce((sum, a, k) => sum + a * radius ** (k + 1) * terms[k][i & 1], 0);
    const curvature = (r * r + 2 * slope * slope - r * bend) / (r * r + slope * slope) ** 1.5;
    return i & 1 ? y + disturbance - speed * y : x + disturbance - tension * curvature - constant;
  });
  // r_1 = 0 fixes the position along the channel.
  return [...conditions, modes[1], series((m) => (m === 0 ? 1 : 0.5) * modes[m]) - radius * radius];
}

/** Gauss–Jordan elimination with partial pivoting. Each row ends with its right-hand side. */
function solveLinear(rows) {
  for (let i = 0; i < rows.length; i++) {
    const best = rows.reduce((at, row, j) => (j > i && Math.abs(row[i]) > Math.abs(rows[at][i]) ? j : at), i);
    [rows[i], rows[best]] = [rows[best], rows[i]];
    for (const [j, row] of rows.entries())
      if (j !== i) rows[j] = row.map((value, k) => value - (row[i] / rows[i][i]) * rows[i][k]);
  }
  return rows.map((row, i) => row.at(-1) / row[i]);
}

/** The speeds at falling tensions, by continuation from a circle. They must be close enough to stay on one branch. */
export function selectedSpeeds(radius, tensions, count) {
  let unknowns = [2, 0, radius, ...Array(2 * count).fill(0)];
  return tensions.map((tension) => {
    for (let step = 0; step < 12; step++) {
      const residual = residualOf(unknowns, tension, radius);
      if (Math.hypot(...residual) < 1e-12) return unknowns[0];
      const columns = unknowns.map((value, j) => residualOf(unknowns.with(j, value + 1e-8), tension, radius));
      const change = solveLinear(residual.map((r, i) => [...columns.map((column) => (column[i] - r) / 1e-8), r]));
      unknowns = unknowns.map((value, j) => value - change[j]);
    }
    throw new Error(`Newton's method has not converged at B = ${tension}.`);
  });
}
