precision highp float;
uniform sampler2D palette;
uniform vec3 background;
uniform float pixelRatio;
// The opacity of the colours, and of the streamlines.
uniform vec2 opacities;
// The weight of each point's own colour value, and the far fluid's value, which has the remaining weight.
uniform vec2 contrast;
varying vec3 valueWeightLevel;

void main() {
  float colorValue = mix(contrast.y, valueWeightLevel.x / valueWeightLevel.y, contrast.x);
  vec3 color = mix(background, texture2D(palette, vec2(colorValue, 0.5)).rgb, opacities.x);
  float level = valueWeightLevel.z;
  float perPixel = length(vec2(dFdx(level), dFdy(level))) + 1e-6;
  float line = clamp(0.5 + 0.45 * pixelRatio - abs(fract(level) - 0.5) / perPixel, 0.0, 1.0);
  // Lines a few pixels apart would alias.
  line *= smoothstep(2.0, 5.0, 1.0 / (perPixel * pixelRatio));
  gl_FragColor = vec4(mix(color, vec3(1), opacities.y * line), 1);
}
