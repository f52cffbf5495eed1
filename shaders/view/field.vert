attribute vec4 maps;
attribute vec3 velocityAndFluid;
// The speed at which the mesh was sampled, the speed shown, and that of the frame.
uniform vec3 speeds;
// The colour's place in the palette is dot(coloring, (speed, Re Φv, 1)).
uniform vec3 coloring;
// Streamlines are where dot(levels, (Im Φv, Im Φh, 1)) is halfway between whole numbers.
uniform vec3 levels;
varying vec3 shadeWeightLevel;

void main() {
  // dΦv/dz and dΦh/dz keep their ratio at any speed, and so give the velocity at the speed shown.
  vec2 vertical = vec2(velocityAndFluid.x, -velocityAndFluid.y);
  vec2 horizontal = (vec2(speeds.x, 0) - vertical) / (speeds.x - 1.0);
  vec2 stretch = mix(horizontal, vertical, 1.0 / speeds.y);
  vec2 velocity = vec2(dot(vertical, stretch), vertical.x * stretch.y - vertical.y * stretch.x) / dot(stretch, stretch);
  float shade = dot(coloring, vec3(length(velocity - vec2(speeds.z, 0)), maps.x, 1));
  // A bubble's own speed must not bleed into the fluid beside it.
  float weight = velocityAndFluid.z + 1e-3;
  shadeWeightLevel = vec3(shade * weight, weight, dot(levels, vec3(maps.y, maps.w, 1)));
  gl_Position = place(maps);
}
