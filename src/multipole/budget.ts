// The shares of a tolerance that go to cutting series short. docs/method.md has the whole budget.

/** The terms beyond a disk's order. */
export const TAIL_FRACTION = 0.1;
/** The bound on each single translation. */
export const LINK_FRACTION = 1 / 16;
