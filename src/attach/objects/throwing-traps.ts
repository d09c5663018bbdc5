import { isProxy } from '../../core/slots/reactive';
import { quietly } from '../../language/quiet';
import { attempt, isObject } from '../../language/reflection';
import { describeValue, misuse } from '../../text/misuse';

/**
 * Runs our own work on a user's target, like `quietly`. A Proxy's trap may throw whenever we look
 * at the target, and that error is turned into a misuse error that explains it.
 */
export function quietlyOn<T>(target: unknown, work: () => T): T {
  try {
    return quietly(work);
  } catch (error) {
    throw quietly(() => (isOurs(error) || !hasProxy(target) ? error : explainTrap(error)));
  }
}

function isOurs(error: unknown): boolean {
  return attempt(() => (error as Error).message.startsWith('partial-spy:')) ?? false;
}

function hasProxy(value: unknown): boolean {
  return isObject(value) && (!!isProxy(value) || hasProxy(Reflect.getPrototypeOf(value)));
}

function explainTrap(cause: unknown): TypeError {
  const error = misuse(
    `The object is a Proxy, or inherits from one, and looking at its members threw ${describeValue(cause)}.`,
    'Pass the object behind the Proxy, or give the code a mock().',
  );
  return Object.assign(error, { cause });
}
