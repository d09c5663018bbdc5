import { requireHandleOrObject } from '../attach/subjects';
import type { Call } from '../core/calls/call';
import type { IsConstructorDouble } from '../core/types/handles';
import type { AnyConstructor, AnyFunction, ArgsOf, ResultOf } from '../core/types/signatures';
import { quietly } from '../language/quiet';

/**
 * Returns the calls of a handle, in order of entry.
 *
 * @example
 * const [first] = calls(orders.charge);
 * expect(first.sender?.name).toBe('Orders#checkout');
 */
export function calls<F extends AnyFunction>(handle: F): Call<ArgsOf<F>, ResultOf<F>>[];
/**
 * Returns the constructions of a double of a class.
 *
 * @example
 * const [changed] = calls(ResizeObserverDouble)[0].args;
 */
export function calls<F extends AnyConstructor & { mockClear(): unknown }>(
  handle: F,
): IsConstructorDouble<F> extends true ? Call<ArgsOf<F>, ResultOf<F>>[] : Call[];
/**
 * Returns the calls of a spied object, class or mock, in order of entry, super calls included.
 *
 * @example
 * expect(calls(dog).map((call) => call.name)).toEqual(['Dog#speak', 'Animal#speak']);
 */
export function calls(target: object): Call[];
export function calls(target: object): Call[] {
  return quietly(() => [...requireHandleOrObject(target, 'calls()').calls]);
}
