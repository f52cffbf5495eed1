varying float radial;
varying float highlighted;

void main() {
  float perPixel = length(vec2(dFdx(radial), dFdy(radial)));
  float rimStrength = 0.55 * smoothstep(3.0, 12.0, 1.0 / (perPixel * pixelRatio));
  gl_FragColor = bubbleColor(radial, (1.0 - radial) / perPixel, highlighted, rimStrength);
}
