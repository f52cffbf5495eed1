attribute vec4 maps;
attribute vec2 bubbleAndRadial;
uniform float highlight;
varying float radial;
varying float highlighted;

void main() {
  radial = bubbleAndRadial.y;
  highlighted = float(bubbleAndRadial.x == highlight);
  gl_Position = project(maps);
}
