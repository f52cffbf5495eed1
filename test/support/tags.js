import { TestRunner } from "vitest";

// Options for `test` or `describe`. `npm run test:quick` leaves out the tests that have either.
export const BROWSER = { tags: ["browser"] };
export const DAWN = { tags: ["dawn"] };

export const hasTag = (test, { tags: [tag] }) => Boolean(test?.tags?.includes(tag));

/** Fails a test that lacks the tag, in every run, so that it cannot slip into the quick one. */
export function requireTag(options) {
  if (hasTag(TestRunner.getCurrentTest(), options)) return;
  const name = options.tags[0].toUpperCase();
  throw new Error(`This test needs the tag ${name} of test/support/tags.js. Write test(title, ${name}, …).`);
}

/** For tests of more than about a second, which `npm run test:quick` leaves to `npm test`. */
export const SLOW = { tags: ["slow"] };

/** For tests of tens of seconds, which `npm test` leaves to `npm run test:all`. */
export const LONG = { tags: ["long"] };
