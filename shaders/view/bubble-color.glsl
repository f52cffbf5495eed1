// A glassy bubble. `radial` runs from 0 at the centre to 1 at the boundary, which is `depth` pixels away.
precision highp float;
uniform float pixelRatio;

vec4 bubbleColor(float radial, float depth, float highlighted, float rimStrength) {
  vec3 glass = mix(vec3(0.95, 0.98, 1.0), vec3(0.72, 0.84, 0.94), radial * radial * radial);
  vec3 amber = mix(vec3(1.0, 0.80, 0.36), vec3(1.0, 0.62, 0.16), radial * radial);
  float rim = rimStrength * (1.0 - smoothstep(0.6, 1.6, depth / pixelRatio));
  float alpha = clamp(depth, 0.0, 1.0);
  return vec4(alpha * mix(mix(glass, amber, highlighted), vec3(0.05, 0.10, 0.19), rim), alpha);
}
