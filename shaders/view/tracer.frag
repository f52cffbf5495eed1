precision highp float;
varying vec4 streak;

void main() {
  vec2 pixel = 2.0 * (streak.z + 1.5) * vec2(gl_PointCoord.x - 0.5, 0.5 - gl_PointCoord.y);
  float along = clamp(dot(pixel, streak.xy), -streak.z, streak.z);
  float alpha = clamp(1.05 - length(pixel - along * streak.xy), 0.0, 1.0) * (0.45 + 0.4 * along / streak.z) * streak.w;
  // Warm, so that a tracer is not taken for a small bubble.
  gl_FragColor = alpha * vec4(1.0, 0.93, 0.62, 1.0);
}
