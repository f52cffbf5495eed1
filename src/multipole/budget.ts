// The fractions of a tolerance that go to truncating series. docs/method.md has the whole error budget.

/** For the terms beyond a disk's order. Less raises the orders, and more leaves less for the other errors. */
export const TAIL_FRACTION = 0.1;
/** For each single translation. Less lengthens every M2L, and with more their errors would sum past their budget. */
export const TRANSLATION_FRACTION = 1 / 16;
