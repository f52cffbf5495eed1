precision highp float;
// The wall's surface is where dot(plane, (x, y, 1)) is 0, in device pixels.
uniform vec3 plane;
uniform float pixelRatio;

void main() {
  float depth = abs(dot(plane, vec3(gl_FragCoord.xy, 1))) / pixelRatio;
  float hatch = smoothstep(0.36, 0.46, abs(fract((gl_FragCoord.x + gl_FragCoord.y) / (12.0 * pixelRatio)) - 0.5));
  vec3 color = vec3(0.075, 0.10, 0.145) + 0.12 * hatch * max(0.0, 1.0 - depth / 22.0);
  gl_FragColor = vec4(mix(vec3(0.66, 0.73, 0.82), color, clamp(depth - 1.5, 0.0, 1.0)), 1);
}
