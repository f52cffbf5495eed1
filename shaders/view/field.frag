precision highp float;
uniform sampler2D palette;
uniform vec3 background;
uniform float pixelRatio;
// The opacity of the colours, and of the streamlines.
uniform vec2 opacities;
// How much of each point's own shade shows, and the shade that takes the place of the rest.
uniform vec2 detail;
varying vec3 shadeWeightLevel;

void main() {
  float shade = mix(detail.y, shadeWeightLevel.x / shadeWeightLevel.y, detail.x);
  vec3 color = mix(background, texture2D(palette, vec2(shade, 0.5)).rgb, opacities.x);
  float level = shadeWeightLevel.z;
  float perPixel = length(vec2(dFdx(level), dFdy(level))) + 1e-6;
  float line = clamp(0.5 + 0.45 * pixelRatio - abs(fract(level) - 0.5) / perPixel, 0.0, 1.0);
  // Lines a few pixels apart would only shimmer.
  line *= smoothstep(2.0, 5.0, 1.0 / (perPixel * pixelRatio));
  gl_FragColor = vec4(mix(color, vec3(1), opacities.y * line), 1);
}
