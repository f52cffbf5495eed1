attribute vec4 maps;
attribute vec3 velocityAndFluid;
// The speed at which the mesh was sampled, the speed shown, and that of the frame.
uniform vec3 speeds;
// The colour value, from 0 to 1 along the palette, is dot(coloring, (speed, Re Φv, 1)).
uniform vec3 coloring;
// Streamlines are where dot(levels, (Im Φv, Im Φh, 1)) is halfway between whole numbers.
uniform vec3 levels;
varying vec3 valueWeightLevel;

void main() {
  // dΦv/dz and dΦh/dz keep their ratio at any speed, and so give the velocity at the speed shown.
  vec2 vertical = vec2(velocityAndFluid.x, -velocityAndFluid.y);
  vec2 horizontal = (vec2(speeds.x, 0) - vertical) / (speeds.x - 1.0);
  vec2 blend = mix(horizontal, vertical, 1.0 / speeds.y);
  vec2 velocity = vec2(dot(vertical, blend), vertical.x * blend.y - vertical.y * blend.x) / dot(blend, blend);
  float colorValue = dot(coloring, vec3(length(velocity - vec2(speeds.z, 0)), maps.x, 1));
  // A bubble's speed must not bleed into the fluid beside it.
  float weight = velocityAndFluid.z + 1e-3;
  valueWeightLevel = vec3(colorValue * weight, weight, dot(levels, vec3(maps.y, maps.w, 1)));
  gl_Position = project(maps);
}
