import { isProxy } from '../../core/slots/reactive';
import { quietly } from '../../language/quiet';
import { attempt, isObject } from '../../language/reflection';
import { describeValue, misuse } from '../../text/misuse';

/** Runs our work on a user's target. A Proxy may throw at any look, and is refused then. */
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
