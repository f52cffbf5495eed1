// z = across·Φv + along·Φh, in device pixels from the middle of the view. A new speed only changes these uniforms.
precision highp float;
uniform vec2 weights;
// From the stream's coordinates to the user's.
uniform mat2 turn;
uniform vec2 shift;
uniform vec2 halfView;

vec4 place(vec4 maps) {
  return vec4(turn * (weights.x * maps.xy + weights.y * maps.zw + shift) / halfView, 0, 1);
}
