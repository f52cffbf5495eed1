precision highp float;
attribute vec2 corner;
// Left, bottom, right and top, in clip space.
uniform vec4 edges;
varying vec2 within;

void main() {
  within = corner;
  gl_Position = vec4(mix(edges.xy, edges.zw, corner), 0, 1);
}
