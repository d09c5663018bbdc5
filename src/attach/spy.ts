import { getRunner } from '../core/runner';
import type { Gate } from '../core/spies/gate';
import { gateOf } from '../core/spies/handles';
import type { DeepSpied } from '../core/types/deep';
import type { Spied } from '../core/types/handles';
import { doubleOf } from '../core/targets';
import { isObject } from '../language/reflection';
import { describeValue, misuse } from '../text/misuse';
import { attach } from './attachment';
import { DeepSpy } from './deep/deep-spy';
import { quietlyOn } from './objects/throwing-traps';
import { realTargetOf } from './parts';
import { checkSpyOptions, type SpyOptions } from './selection';
import { spyOnAll } from './whole-target';

/**
 * Spies on an object, a class or a module, and on all that it holds, at any depth.
 *
 * @example
 * const api = spy(stripe, { deep: true });
 * await checkOut(cart);
 * expect(api).toHaveReceivedOnly(api.checkout.sessions.create);
 */
export function spy<T extends object>(
  target: T,
  options: SpyOptions & { deep: true },
): Spied<T> & DeepSpied<T>;
/**
 * Spies on every method of an object, in place, and returns it. The methods keep working. Given a
 * class, spies on its static methods and on the methods of all its instances. With the transform's
 * option `functions`, it also takes a whole module, or a function of a module or a package, and
 * returns its handle.
 *
 * @example
 * const orders = spy(new RushOrders(db));
 * await orders.checkout(cart);
 * expect(orders.validate).toHaveBeenInvokedOnce();
 */
export function spy<T extends object>(target: T, options?: SpyOptions): Spied<T>;
export function spy<T extends object>(target: T, options?: SpyOptions): Spied<T> {
  return quietlyOn(target, () => {
    getRunner().followTests();
    if (!isObject(target)) {
      throw misuse(
        `spy() takes an object or a class, but got ${describeValue(target)}.`,
        'Pass the object whose methods you want to see.',
      );
    }
    if (isObject(options) && 'strict' in options)
      throw misuse(
        'spy() has no option "strict": a call that no rule answers runs the real method.',
        'To refuse such calls, use stub(target, { strict: true }).',
      );
    checkSpyOptions('spy()', options, ['only', 'except', 'deep', 'snapshotArgs']);
    if (gateOf(target)?.isOfDouble) return target as Spied<T>;
    const prepare = (gates: readonly Gate[]): void => {
      if (options?.snapshotArgs) for (const gate of gates) gate.snapshotsArgs = true;
    };
    if (options?.deep && !doubleOf(target))
      return (new DeepSpy(realTargetOf(target), options, false, prepare).begin() ??
        target) as Spied<T>;
    return attach((attachment) => {
      const handle = spyOnAll(attachment, realTargetOf(target), options ?? {}, 'spy()');
      const { gates, locked } = attachment;
      const refused = locked.find(
        ({ key }) => gates.length === 0 || options?.only?.includes(key as string),
      );
      if (refused) throw refused.error;
      prepare(gates);
      return (handle ?? target) as Spied<T>;
    });
  });
}
