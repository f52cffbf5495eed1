precision highp float;
uniform sampler2D palette;
uniform float pixelRatio;
varying vec2 offset;
varying vec4 style;

void main() {
  float depth = style.x - length(offset);
  float radial = 1.0 - depth / style.x;
  vec3 base = style.y < 0.0 ? vec3(0.30, 0.35, 0.43) : texture2D(palette, vec2(style.y, 0.5)).rgb;
  vec3 color = mix(mix(base, vec3(1), 0.16), base, radial * radial);
  float rim = (1.0 - smoothstep(0.8 + 1.7 * style.z, 1.8 + 1.7 * style.z, depth / pixelRatio));
  vec3 edge = style.z > 0.5 ? vec3(1) : style.y < 0.0 ? vec3(0.66, 0.73, 0.82) : 0.6 * base;
  float alpha = style.w * clamp(depth + 0.5, 0.0, 1.0);
  gl_FragColor = alpha * vec4(mix(color, edge, rim * max(style.z, smoothstep(3.0, 8.0, style.x / pixelRatio))), 1);
}
