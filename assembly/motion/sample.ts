/** The field around moving bubbles at one point. src/motion/field/sample-on-cpu.ts turns it into a user's sample. */
@unmanaged
export class MotionSample {
  /** In the fluid: w and dw/dz. In a bubble: its own potential at a reference point, and the offset from that point. */
  potential: v128;
  slope: v128;
  /** A bubble's number, or FLUID. */
  bubble: f64;
}
