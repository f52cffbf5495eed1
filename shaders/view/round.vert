// A round bubble is a square around its circle, in device pixels from the middle of the view.
precision highp float;
attribute vec2 corner;
// The centre, the radius, and the speed's place in the palette, which is negative for a pillar.
attribute vec4 circle;
attribute float bubble;
uniform vec2 halfView;
uniform float highlight;
varying vec2 offset;
// The radius, the shade, whether it is picked, and the opacity.
varying vec4 look;

void main() {
  float picked = float(bubble == highlight);
  // Below a pixel it is drawn larger and fainter, with the same amount of light.
  float radius = max(circle.z, mix(0.7, 3.0, picked));
  offset = (radius + 1.0) * corner;
  look = vec4(radius, circle.w, picked, max(picked, circle.z * circle.z / (radius * radius)));
  gl_Position = vec4((circle.xy + offset) / halfView, 0, 1);
}
