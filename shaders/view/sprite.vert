// A small bubble is a point sprite with the ellipse of its first coefficients: a linear image of the unit circle.
attribute vec4 maps;
attribute vec4 firstCoefficients;
attribute float bubble;
uniform float highlight;
// The rows of the inverse of that map; and the sprite's size, its opacity and whether it is highlighted.
varying vec4 toCircle;
varying vec4 style;

void main() {
  vec2 along = 2.0 * weights.y * firstCoefficients.zw;
  vec2 across = 2.0 * weights.x * vec2(firstCoefficients.y, -firstCoefficients.x);
  vec2 x = orientation[0].x * along + orientation[1].x * across;
  vec2 y = orientation[0].y * along + orientation[1].y * across;
  float determinant = x.x * y.y - x.y * y.x;
  float highlighted = float(bubble == highlight);
  // Below a pixel it is drawn larger and fainter, with the same total brightness.
  float enlargement = max(1.0, mix(0.7, 3.0, highlighted) / sqrt(abs(determinant)));
  float size = 2.0 * enlargement * max(length(x), length(y)) + 2.0;
  toCircle = vec4(y.y, -x.y, -y.x, x.x) / (determinant * enlargement);
  style = vec4(size, max(highlighted, 1.0 / (enlargement * enlargement)), highlighted, 0);
  gl_PointSize = size;
  gl_Position = project(maps);
}
