// A small bubble is the ellipse of its first terms: a linear image of the unit circle.
attribute vec4 maps;
attribute vec4 firstTerms;
attribute float bubble;
uniform float highlight;
varying vec4 toCircle;
varying vec4 look;

void main() {
  vec2 along = 2.0 * weights.y * firstTerms.zw;
  vec2 across = 2.0 * weights.x * vec2(firstTerms.y, -firstTerms.x);
  vec2 x = turn[0].x * along + turn[1].x * across;
  vec2 y = turn[0].y * along + turn[1].y * across;
  float determinant = x.x * y.y - x.y * y.x;
  float picked = float(bubble == highlight);
  // Below a pixel it is drawn larger and fainter, with the same amount of light.
  float growth = max(1.0, mix(0.7, 3.0, picked) / sqrt(abs(determinant)));
  float size = 2.0 * growth * max(length(x), length(y)) + 2.0;
  toCircle = vec4(y.y, -x.y, -y.x, x.x) / (determinant * growth);
  look = vec4(size, max(picked, 1.0 / (growth * growth)), picked, 0);
  gl_PointSize = size;
  gl_Position = place(maps);
}
