attribute vec4 maps;
attribute vec2 bubbleAndRadial;
uniform float highlight;
varying float radial;
varying float picked;

void main() {
  radial = bubbleAndRadial.y;
  picked = float(bubbleAndRadial.x == highlight);
  gl_Position = place(maps);
}
