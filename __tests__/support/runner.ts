// The little that differs between the runners, so that the same specs run under both.

export const isVitest = typeof vi !== 'undefined';

/** `jest` or `vi`. */
export const runner = isVitest ? vi : jest;

/** Whether this run has the option `functions` on for all files. */
export const hasAllFunctions = !!globalThis.process?.env.ALL_FUNCTIONS;

/** For a test of what happens where the transform does not reach. */
export const testWithoutTransform = hasAllFunctions ? test.skip : test;

/** The message of the error that `assertion` throws, without colours. */
export function messageOf(assertion) {
  try {
    assertion();
  } catch (error) {
    // eslint-disable-next-line no-control-regex
    return error.message.replace(/\u001b\[[\d;]*m/g, '');
  }
  throw new Error('Expected an error, but nothing was thrown.');
}

/** The same without the runner's heading, and with each `file:line` as `(here)`. */
export function bodyOf(assertion) {
  return messageOf(assertion)
    .replace(/^.*\n\n/, '')
    .replace(/\([\w./-]+\.ts:\d+\)/g, '(here)');
}

/** Checks that a matcher throws this misuse error, plain and under `.not`. */
export function expectMisuse(received, matcher, args, pattern) {
  for (const assertion of [expect(received), expect(received).not]) {
    const message = messageOf(() => assertion[matcher](...args));
    expect(message).toMatch(/^partial-spy: .+\n.+/);
    expect(message).toMatch(pattern);
  }
}

/** The line that this is called from. */
export function thisLine() {
  return Number(/:(\d+):\d+\)?$/.exec(new Error().stack.split('\n')[2])[1]);
}

export const sleep = (milliseconds = 0) =>
  new Promise((resolve) => setTimeout(resolve, milliseconds));
