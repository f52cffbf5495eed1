// A corner of a bubble that deforms, in device pixels from the middle of the view. round.frag colours it.
precision highp float;
// The place, how far that is within the boundary, and the radius of a circle of the same area.
attribute vec4 corner;
attribute vec2 shadeAndBubble;
uniform vec2 halfView;
uniform float highlight;
varying vec2 offset;
varying vec4 look;

void main() {
  offset = vec2(corner.w - corner.z, 0);
  look = vec4(corner.w, shadeAndBubble.x, float(shadeAndBubble.y == highlight), 1);
  gl_Position = vec4(corner.xy / halfView, 0, 1);
}
