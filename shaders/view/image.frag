precision highp float;
uniform sampler2D image;
varying vec2 within;

void main() {
  gl_FragColor = texture2D(image, within);
}
