// A vertex of a deformable bubble, in device pixels from the centre of the view. round.frag colours it.
precision highp float;
// The position, its depth inside the boundary, and the radius of a circle of the same area.
attribute vec4 vertex;
attribute vec2 valueAndBubble;
uniform vec2 halfViewport;
uniform float highlight;
varying vec2 offset;
varying vec4 style;

void main() {
  offset = vec2(vertex.w - vertex.z, 0);
  style = vec4(vertex.w, valueAndBubble.x, float(valueAndBubble.y == highlight), 1);
  gl_Position = vec4(vertex.xy / halfViewport, 0, 1);
}
