precision highp float;
attribute vec2 corner;
// Left, bottom, right and top, in clip space.
uniform vec4 bounds;
varying vec2 uv;

void main() {
  uv = corner;
  gl_Position = vec4(mix(bounds.xy, bounds.zw, corner), 0, 1);
}
