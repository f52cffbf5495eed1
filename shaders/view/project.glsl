// z = weights.x·Φv + weights.y·Φh, in device pixels from the view's centre. A new speed only changes these uniforms.
precision highp float;
uniform vec2 weights;
// The rotation or reflection from stream coordinates to the user's.
uniform mat2 orientation;
uniform vec2 shift;
uniform vec2 halfViewport;

vec4 project(vec4 maps) {
  return vec4(orientation * (weights.x * maps.xy + weights.y * maps.zw + shift) / halfViewport, 0, 1);
}
