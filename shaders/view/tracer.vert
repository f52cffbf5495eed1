precision highp float;
attribute vec4 positionAndVelocity;
attribute float opacity;
uniform vec2 halfViewport;
uniform float pixelRatio;
// The direction, half the length in pixels, and the opacity.
varying vec4 streak;

void main() {
  float speed = length(positionAndVelocity.zw) + 1e-6;
  streak = vec4(positionAndVelocity.zw / speed, min(1.0 + 3.0 * speed, 7.0), opacity);
  gl_PointSize = 2.0 * (streak.z + 1.5) * pixelRatio;
  gl_Position = vec4(positionAndVelocity.xy * pixelRatio / halfViewport, 0, 1);
}
