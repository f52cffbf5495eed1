// The shares of a tolerance that go to cutting series short. docs/method.md has the whole budget.

/** The terms beyond a disk's order. */
export const TAIL_SHARE = 0.1;
/** The bound on each single translation. */
export const LINK_SHARE = 1 / 16;
