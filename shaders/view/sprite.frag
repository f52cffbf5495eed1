varying vec4 toCircle;
varying vec4 style;

void main() {
  vec2 pixel = style.x * vec2(gl_PointCoord.x - 0.5, 0.5 - gl_PointCoord.y);
  vec2 onCircle = vec2(dot(toCircle.xy, pixel), dot(toCircle.zw, pixel));
  float radial = length(onCircle) + 1e-6;
  float perPixel = length(onCircle.x * toCircle.xy + onCircle.y * toCircle.zw) / radial + 1e-6;
  gl_FragColor = style.y * bubbleColor(min(radial, 1.0), (1.0 - radial) / perPixel + 0.5, style.z, 0.0);
}
