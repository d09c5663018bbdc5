import type { AnyFunction, ClassOf } from '../../core/types/signatures';

/** A range of counts for `toHaveBeenInvokedTimes`. Give at least one bound. */
export type CountRange =
  { atLeast: number; atMost?: number } | { atLeast?: number; atMost: number };

/** The matchers that the set-up file adds to `expect`. */
export interface PartialSpyMatchers<R> {
  /**
   * Passes if a handle or plain mock was called exactly once.
   *
   * @example
   * expect(orders.validate).toHaveBeenInvokedOnce();
   */
  toHaveBeenInvokedOnce(): R;
  /**
   * Passes if a handle or plain mock was called exactly once, and with these arguments.
   *
   * @example
   * expect(orders.charge).toHaveBeenInvokedOnceWith(42, anyArgs);
   */
  toHaveBeenInvokedOnceWith(...args: unknown[]): R;
  /**
   * Passes if a handle or plain mock was called that often, counting only calls that match `with`.
   *
   * @example
   * expect(api.fetch).toHaveBeenInvokedTimes({ atMost: 3 }, { with: ['/orders'] });
   */
  toHaveBeenInvokedTimes(times: number | CountRange, options?: { with?: readonly unknown[] }): R;
  /**
   * Passes if a call's receiver was that very value, or an instance of that class.
   *
   * @example
   * expect(Animal.prototype.eat).toHaveBeenCalledOn(Dog);
   */
  toHaveBeenCalledOn(receiver: object): R;
  /**
   * Passes if the handles or plain mocks in an array were called in that order. Other calls may lie
   * between them, and one may be listed twice.
   *
   * @example
   * expect([db.begin, orders.save, db.commit]).toHaveBeenCalledInOrder();
   */
  toHaveBeenCalledInOrder(): R;
  /**
   * Passes if an ancestor's implementation (that one's, if given) was reached through `super`.
   *
   * @example
   * expect(rushOrders.save).toHaveBeenCalledOnSuper(Orders);
   */
  toHaveBeenCalledOnSuper(ancestor?: ClassOf<unknown>): R;
  /**
   * Passes if a call of the handle came from another call on the same object.
   *
   * @example
   * expect(orders.validate).toHaveBeenSelfCalled();
   */
  toHaveBeenSelfCalled(): R;
  /**
   * Passes if a call's sender was that handle, or a call on that spied object or class.
   * `transitive` looks up the whole chain of senders.
   *
   * @example
   * expect(list.add).not.toHaveBeenCalledBy(list.delete, { transitive: true });
   */
  toHaveBeenCalledBy(sender: object, options?: { transitive?: boolean }): R;
  /**
   * Passes if the value is spied on now, and is that very object or an instance of that class.
   *
   * @example
   * expect(orders).toBePartialSpyOf(RushOrders);
   */
  toBePartialSpyOf(classOrObject: object): R;
  /**
   * Passes if a spied object, class or mock got no call but these, super calls aside.
   *
   * @example
   * expect(cache).toHaveReceivedOnly(cache.get);
   */
  toHaveReceivedOnly(...handles: (AnyFunction | ClassOf<unknown>)[]): R;
  /**
   * Passes if every `when` rule of a handle, spied object, class or mock answered a call.
   *
   * @example
   * expect(repo).toHaveNoUnusedStubs();
   */
  toHaveNoUnusedStubs(): R;
}
