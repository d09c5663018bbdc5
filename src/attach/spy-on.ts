import { getRunner } from '../core/runner';
import type { Handle } from '../core/types/handles';
import type { KeyOf, MemberOf, MethodKey, MethodOf } from '../core/types/members';
import type { ClassOf } from '../core/types/signatures';
import { isObject } from '../language/reflection';
import { checkOptions, checkTargetAndKey } from '../text/misuse';
import { attach } from './attachment';
import { quietlyOn } from './objects/throwing-traps';
import { checkedAccess, spyOnKey } from './one-member';

/** Picks one of several `#private` members of the same name. */
export interface PrivateMemberOptions {
  /** The class whose body declares it. By default, the nearest one. */
  declaredBy: ClassOf<unknown>;
  access?: 'get' | 'set';
}

/**
 * Returns the handle of one method, and spies on it now if nothing did yet. It reaches `private`
 * and `protected` methods, those made by a getter or a Proxy, and classes held by an object.
 * With the transform's option `functions`, it takes a module and any of its functions or classes.
 *
 * @example
 * const connect = spyOn(service, 'connect');
 * service.init();
 * expect(connect).toHaveBeenInvokedOnce();
 */
export function spyOn<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K & MethodKey<T, K>,
): Handle<MethodOf<MemberOf<T, K>>>;
/**
 * Returns the handle of the reads of an accessor or a plain field.
 *
 * @example
 * when(spyOn(account, 'balance', 'get')).thenReturn(0);
 */
export function spyOn<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K,
  access: 'get',
): Handle<() => MemberOf<T, K>>;
/**
 * Returns the handle of the writes of an accessor or a plain field.
 *
 * @example
 * expect(spyOn(account, 'balance', 'set')).toHaveBeenInvokedOnceWith(10);
 */
export function spyOn<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K,
  access: 'set',
): Handle<(value: MemberOf<T, K>) => void>;
/**
 * Returns the handle of an ancestor's `#private` member. It needs the source transform.
 *
 * @example
 * const parentAudit = spyOn(account, '#audit', { declaredBy: Account });
 */
export function spyOn(
  target: object,
  key: `#${string}`,
  options: PrivateMemberOptions,
): Handle<(...args: unknown[]) => unknown>;
export function spyOn(
  target: object,
  key: PropertyKey,
  how?: 'get' | 'set' | PrivateMemberOptions,
): unknown {
  return quietlyOn(target, () => {
    getRunner().followTests();
    checkTargetAndKey('spyOn', target, key);
    const hasOptions = isObject(how) && String(key).startsWith('#');
    if (hasOptions) checkOptions('spyOn()', how, ['declaredBy', 'access']);
    const { access, declaredBy } = (
      hasOptions ? how : { access: how }
    ) as Partial<PrivateMemberOptions>;
    const use = checkedAccess('spyOn()', access);
    return attach((attachment) => spyOnKey(attachment, target, key, use, declaredBy));
  });
}
