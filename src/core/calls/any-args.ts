import { shared } from '../../language/shared';
import { misuse } from '../../text/misuse';

/** The type of {@link anyArgs}. */
export interface AnyArgs {
  readonly standsFor: 'zero or more arguments';
}

/**
 * Stands for zero or more arguments in `calledWith`, `toHaveBeenInvokedOnceWith` and the `with`
 * option of `toHaveBeenInvokedTimes`.
 *
 * @example
 * when(repo.save).calledWith(anyArgs, expect.any(Session)).thenResolve(true);
 */
export const anyArgs: AnyArgs = shared('any-args', () => ({
  standsFor: 'zero or more arguments' as const,
  // `anyArgs` has the shape of an asymmetric matcher, so that it can throw a helpful error if it
  // reaches the runner's equality.
  $$typeof: Symbol.for('jest.asymmetricMatcher'),
  toAsymmetricMatcher: (): string => 'anyArgs',
  toString: (): string => 'anyArgs',
  asymmetricMatch(): never {
    throw misuse(
      'anyArgs was used inside a value, or in a matcher of the runner.',
      'List it as an argument of calledWith, toHaveBeenInvokedOnceWith or { with }. For one value, use expect.anything().',
    );
  },
}));
