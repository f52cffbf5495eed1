// A round bubble is an instanced quad around its circle, in device pixels from the centre of the view.
precision highp float;
attribute vec2 corner;
// The centre, the radius, and the speed's colour value, which is negative for a pillar.
attribute vec4 circle;
attribute float bubble;
uniform vec2 halfViewport;
uniform float highlight;
varying vec2 offset;
// The radius, the colour value, whether it is highlighted, and the opacity.
varying vec4 style;

void main() {
  float highlighted = float(bubble == highlight);
  // Below a pixel it is drawn larger and fainter, with the same total brightness.
  float radius = max(circle.z, mix(0.7, 3.0, highlighted));
  offset = (radius + 1.0) * corner;
  style = vec4(radius, circle.w, highlighted, max(highlighted, circle.z * circle.z / (radius * radius)));
  gl_Position = vec4((circle.xy + offset) / halfViewport, 0, 1);
}
