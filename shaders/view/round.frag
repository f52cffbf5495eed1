precision highp float;
uniform sampler2D palette;
uniform float pixelRatio;
varying vec2 offset;
varying vec4 look;

void main() {
  float inset = look.x - length(offset);
  float radial = 1.0 - inset / look.x;
  vec3 own = look.y < 0.0 ? vec3(0.30, 0.35, 0.43) : texture2D(palette, vec2(look.y, 0.5)).rgb;
  vec3 color = mix(mix(own, vec3(1), 0.16), own, radial * radial);
  float rim = (1.0 - smoothstep(0.8 + 1.7 * look.z, 1.8 + 1.7 * look.z, inset / pixelRatio));
  vec3 edge = look.z > 0.5 ? vec3(1) : look.y < 0.0 ? vec3(0.66, 0.73, 0.82) : 0.6 * own;
  float alpha = look.w * clamp(inset + 0.5, 0.0, 1.0);
  gl_FragColor = alpha * vec4(mix(color, edge, rim * max(look.z, smoothstep(3.0, 8.0, look.x / pixelRatio))), 1);
}
