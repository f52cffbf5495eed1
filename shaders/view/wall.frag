precision highp float;
// The wall's face in device pixels from the bottom, and the pixel ratio.
uniform vec2 faceAndRatio;

void main() {
  float depth = abs(gl_FragCoord.y - faceAndRatio.x) / faceAndRatio.y;
  float hatch = smoothstep(0.36, 0.46, abs(fract((gl_FragCoord.x + gl_FragCoord.y) / (12.0 * faceAndRatio.y)) - 0.5));
  vec3 color = vec3(0.075, 0.10, 0.145) + 0.12 * hatch * max(0.0, 1.0 - depth / 22.0);
  gl_FragColor = vec4(mix(vec3(0.66, 0.73, 0.82), color, clamp(depth - 1.5, 0.0, 1.0)), 1);
}
