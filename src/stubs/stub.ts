import { attach, requireNothingLocked } from '../attach/attachment';
import { DeepSpy } from '../attach/deep/deep-spy';
import { isNamespace } from '../attach/modules/namespaces';
import { listMembers } from '../attach/objects/members';
import { quietlyOn } from '../attach/objects/throwing-traps';
import { checkedAccess, spyOnKey } from '../attach/one-member';
import { isWholeModule, nameOfTarget, realTargetOf, sidesOf } from '../attach/parts';
import { checkSpyOptions, type SpyOptions } from '../attach/selection';
import { spyOnAll } from '../attach/whole-target';
import { own } from '../core/restore-all';
import { getRunner, isRunnerMock } from '../core/runner';
import { currentScope, disown, type Owned } from '../core/scopes';
import { isProxy } from '../core/slots/reactive';
import type { Member } from '../core/slots/slot';
import type { Gate } from '../core/spies/gate';
import { gateOf, spyOf } from '../core/spies/handles';
import type { DeepSpied } from '../core/types/deep';
import type { FunctionDouble, Handle, Spied } from '../core/types/handles';
import type { KeyOf, MemberOf, MethodKey, MethodOf } from '../core/types/members';
import type { AnyFunction, ClassOf } from '../core/types/signatures';
import { doubleOf, openTarget } from '../core/targets';
import { isFunction, isModule, isObject, isPlainObject, ownValue } from '../language/reflection';
import { isClass } from '../language/source/kinds';
import { checkOptionType, describeValue, misuse } from '../text/misuse';
import { doubleOfFunction } from './function-double';
import { Inert } from './inert';
import { spyOnInstances, spyOnModule } from './module-stub';

/** Options of `stub`. */
export interface StubOptions extends SpyOptions {
  /** Throw on a call that no rule answers, and fail the test even if that error is caught. */
  strict?: boolean;
}

/** Options of `stub` for one member. */
export interface MemberStubOptions extends Pick<StubOptions, 'strict' | 'snapshotArgs' | 'deep'> {
  /** For a `#private` member, the class whose body declares it. By default, the nearest one. */
  declaredBy?: ClassOf<unknown>;
  access?: 'get' | 'set';
}

/** Options of `stub` for a double of a function. */
export interface FunctionStubOptions extends Pick<StubOptions, 'strict' | 'snapshotArgs'> {
  /** What messages and traces call it. */
  name?: string;
  /** Its members are deep doubles, and so are those of its instances. */
  deep?: boolean;
}

/** Keeps a function or a class from passing for options, though each has a `name`. */
type NoTarget = { apply?: never; prototype?: never } & NoMethods;

/**
 * Makes a double that can be called and constructed, and whose members are deep doubles.
 *
 * @example
 * const User = stub<Model<UserRow>>({ deep: true });
 * when(User.countDocuments).thenResolve(2);
 */
export function stub<F extends AnyFunction | ClassOf<unknown> = (...args: unknown[]) => unknown>(
  options: FunctionStubOptions & NoTarget & { deep: true },
): FunctionDouble<F> & DeepSpied<F>;
/**
 * Makes a double of a function. It returns `undefined` until it is stubbed.
 *
 * @example
 * const next = stub<NextFunction>();
 */
export function stub<F extends AnyFunction | ClassOf<unknown> = (...args: unknown[]) => unknown>(
  options?: FunctionStubOptions & NoTarget,
): FunctionDouble<F>;
/**
 * Makes an object, a class or a module inert, with all that it holds, at any depth.
 *
 * @example
 * const api = stub(stripe, { deep: true });
 * when(api.checkout.sessions.create).thenResolve(session);
 */
export function stub<T extends object>(
  target: T,
  options: StubOptions & { deep: true },
): Spied<T> & DeepSpied<T>;
/**
 * As `spy`, but nothing real runs: a call that no rule answers returns `undefined`. Given a module, it
 * also covers its exported classes and the methods of its exported objects.
 *
 * @example
 * stub(mailer);
 * signUp(ann);
 * expect(mailer.send).toHaveBeenInvokedOnce();
 */
export function stub<T extends object>(target: T, options?: StubOptions): Spied<T>;
/**
 * The same for the reads of an accessor or a plain field.
 *
 * @example
 * stub(account, 'balance', 'get');
 */
export function stub<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K,
  access: 'get' | (MemberStubOptions & { access: 'get' }),
): Handle<() => MemberOf<T, K>>;
/**
 * The same for its writes.
 *
 * @example
 * expect(stub(document, 'title', 'set')).toHaveBeenInvokedOnceWith('Home');
 */
export function stub<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K,
  access: 'set' | (MemberStubOptions & { access: 'set' }),
): Handle<(value: MemberOf<T, K>) => void>;
/**
 * The same for one member, as `spyOn` takes it. Of a class, the constructor does not run, and its
 * instances' methods are stubbed.
 *
 * @example
 * when(stub(globalThis, 'fetch', { strict: true })).calledWith(url, anyArgs).thenResolve(response);
 */
export function stub<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K & MethodKey<T, K>,
  options?: MemberStubOptions,
): Handle<MethodOf<MemberOf<T, K>>>;
export function stub(...given: unknown[]): unknown {
  return quietlyOn(given[0], () => {
    getRunner().followTests();
    const [target, second, third] = given;
    if (given.length === 0 || (given.length === 1 && isOptions(target)))
      return doubleOfFunction(checked<FunctionStubOptions>(target, ['name']));
    if (!isObject(target)) {
      throw misuse(
        `stub() takes an object, a class, a module or a function, but got ${describeValue(target)}.`,
        'For a double of a function, call stub() with no argument.',
      );
    }
    if (!['string', 'symbol', 'number'].includes(typeof second)) return stubWhole(target, second);
    if (given.length > 3)
      throw misuse(
        'stub() got too many arguments.',
        "Put the access among the options: { access: 'get', strict: true }.",
      );
    return stubMember(target, second as PropertyKey, third);
  });
}

/** Keeps an object with methods from passing for options, though it may have a `name`. */
type NoMethods = Record<string, string | boolean | undefined>;

/** Tells `stub({ name: 'next' })` from `stub(target)`: options hold nothing but text and booleans. */
function isOptions(value: unknown): boolean {
  if (
    !isObject(value) ||
    !isPlainObject(value) ||
    isModule(value) ||
    isNamespace(value) ||
    isProxy(value)
  )
    return false;
  return Reflect.ownKeys(value).every(
    (key) =>
      ['string', 'boolean'].includes(typeof ownValue(value, key)) ||
      (ownValue(value, key) === undefined && !Reflect.getOwnPropertyDescriptor(value, key)!.get),
  );
}

function checked<Options extends StubOptions>(given: unknown, more: readonly string[]): Options {
  checkSpyOptions('stub()', given, ['strict', 'deep', 'snapshotArgs', ...more]);
  const options = (given ?? {}) as Options;
  checkOptionType('strict', options.strict, 'boolean');
  return options;
}

function stubWhole(target: object, given: unknown): unknown {
  const options = checked<StubOptions>(given, ['only', 'except']);
  // Given the handle of a member, as in `stub(superOf(dog.speak))`, only that member becomes inert.
  const handle = spyOf(target);
  const isOfMember =
    handle?.kind === 'constructor' || (handle?.kind !== 'function' && !isClass(handle?.original));
  if (handle?.isLive && isOfMember) {
    if (options.deep) stubBelow(handle.gate as Gate, options);
    makeInert([gateOf(target)!], options);
    return target;
  }
  if (isRunnerMock(target) && !handle) throw isMockAlready(describeValue(target));
  const real = realTargetOf(target);
  if (options.deep && !doubleOf(real)) return stubDeep(real, options) ?? target;
  return attach((attachment) => {
    const [gates, itself] = isWholeModule(real)
      ? [spyOnModule(attachment, real, options)]
      : [attachment.gates, spyOnAll(attachment, real, options, 'stub()')];
    requireNothingLocked(attachment);
    if (gates.length === 0 && !isWholeModule(real)) requireMethods(real);
    makeInert(gates, options);
    return itself ?? target;
  }, true);
}

/** Returns the handle, if the target is a function that is stubbed itself. */
function stubDeep(target: object, options: StubOptions, isOfMember = false): unknown {
  const scope = currentScope();
  const inert = new Inert(options.strict ?? false, 'stub');
  const prepare = (gates: readonly Gate[]): (() => void) => makeInert(gates, options, inert, scope);
  return new DeepSpy(target, options, true, prepare).begin(isOfMember);
}

/** Covers what the function or the class behind a member's handle holds. */
function stubBelow(gate: Gate, options: StubOptions): void {
  if (gate.isOfDouble || gate.spy!.kind === 'constructor') return;
  if (gate.spy!.access !== 'value')
    throw misuse(
      `stub() cannot go deep below ${gate.spy!.name}, which gives what its rules say.`,
      'Pass the object that has the accessor, or the value that it gives.',
    );
  stubDeep(gate.original, options, true);
}

/** Refuses an object with no methods: the user would think it stubbed, but its nested objects stay real. */
function requireMethods(target: object): void {
  const members = sidesOf(target).flatMap(listMembers);
  const isMethod = ({ descriptor }: Member): boolean =>
    isFunction(descriptor.value) && !isClass(descriptor.value);
  if (doubleOf(target) || members.some(isMethod)) return;
  throw misuse(
    `stub() found no method on ${nameOfTarget(target)}, so nothing would be stubbed.`,
    "To cover the objects that it holds, pass { deep: true }. For a class, or a method that a getter or a Proxy makes, name it: stub(holder, 'name').",
  );
}

function stubMember(target: object, key: PropertyKey, how: unknown): unknown {
  const given = typeof how === 'string' ? { access: how } : how;
  const options = checked<MemberStubOptions>(given, ['access', 'declaredBy']);
  const access = checkedAccess('stub()', options.access);
  return attach((attachment) => {
    const handle = spyOnKey(attachment, target, key, access, options.declaredBy);
    const gate = gateOf(handle);
    if (!gate?.spy) throw isMockAlready(`${nameOfTarget(realTargetOf(target))}.${String(key)}`);
    const [, prototype] = access === 'value' && !gate.isOfDouble ? sidesOf(gate.original) : [];
    if (prototype) {
      const count = attachment.gates.length;
      spyOnInstances(attachment, prototype);
      const own = attachment.gates.slice(count).filter(({ ownedBy }) => !ownedBy);
      gate.whenEnded(() => own.forEach((each) => each.end()));
      openTarget(realTargetOf(target)).parts.push(prototype);
    }
    requireNothingLocked(attachment);
    if (options.deep) stubBelow(gate, options);
    makeInert([gate, ...attachment.gates], options);
    return handle;
  }, true);
}

function isMockAlready(name: string): TypeError {
  return misuse(
    `stub() got ${name}, which is a mock of the runner already, and may run the real function.`,
    'Restore that mock first, or stub it with when().',
  );
}

/**
 * Lets these gates run nothing real. A spy that was there before may outlast the stub, and then runs
 * the real code again. Returns a function that brings that about early.
 */
function makeInert(
  gates: readonly Gate[],
  { strict = false, snapshotArgs }: StubOptions,
  inert = new Inert(strict, 'stub'),
  scope = currentScope(),
): () => void {
  const ends: (() => void)[] = [];
  for (const gate of gates) {
    const { ownedBy, fallback } = gate;
    if (snapshotArgs) gate.snapshotsArgs = true;
    if (fallback === inert || (gate.isOfDouble && !strict)) continue;
    gate.fallback = inert;
    if (!ownedBy && !gate.isOfDouble) continue;
    const end = (): void => {
      if (gate.fallback === inert) gate.fallback = fallback;
      disown(item);
    };
    const item: Owned = { object: gate.target, end, restore: end };
    if (ownedBy?.scope !== scope) own(item, scope);
    ends.push(end);
  }
  return () => ends.forEach((end) => end());
}
