import { isRunnerMock } from '../../core/runner';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import {
  attempt,
  isFunction,
  isObject,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { shared } from '../../language/shared';
import { isToString, sourceOf } from '../../language/source/function-text';
import { withoutMarks } from '../../language/source/marks';
import { STAND_IN, unwrap, type StandIn } from '../../language/stand-ins';

// What rewritten modules (transform/functions) talk to. The set-up file provides it; without that,
// they run as they were written.

const { defineProperty, get, Proxy } = intrinsics;

/** The global under which the two sides meet. */
export const MODULES_GLOBAL = '__partialSpyModule';

/** A variable, or a property of a module's exports. */
export interface Cell {
  readonly read: () => unknown;
  readonly write: (value: Callable) => void;
}

/** The inner functions that one call of a factory has returned. */
interface Closures {
  /** JSON: each key of the object, with the name of its function. */
  readonly list: string;
  /** The functions themselves: the object may be given others later. */
  readonly values: readonly unknown[];
  readonly assign: (index: number, value: Callable) => void;
}

export const modules = shared('modules', () => ({
  isInUse: false,
  byExports: new WeakMap<object, Module>(),
  /** For real ES modules, which cannot name their own namespace. */
  byExportedValue: new WeakMap<object, Module[]>(),
  functions: new WeakMap<object, ModuleFunction>(),
  closures: new WeakMap<object, Closures>(),
}));

/** A function that a module declares, or a class or other function that its variables hold. */
export class ModuleFunction {
  readonly slots: Cell[] = [];
  /** What its slots hold while it is spied on. */
  handle: Callable | undefined;

  /** @param birth set if every reference to it is a Proxy, so that no slot needs to be written */
  constructor(
    readonly module: Module,
    readonly name: string,
    readonly original: Callable,
    readonly isDeclared: boolean,
    readonly birth?: BirthProxy,
  ) {
    modules.functions.set(original, this);
    module.functions.push(this);
  }

  /** Makes calls reach that handle, or with none the function again. Returns whether all will. */
  leadTo(handle: Callable | undefined): boolean {
    const [from, to] = [this.handle ?? this.original, handle ?? this.original];
    this.handle = handle;
    const slots = this.slots.filter((slot) => slot.read() === from);
    for (const slot of slots) attempt(() => slot.write(to));
    return slots.every((slot) => slot.read() === to);
  }
}

/** The handler of the Proxy that a function is from birth. Without a spy it has no trap for calls. */
class BirthProxy implements ProxyHandler<Callable>, StandIn {
  readonly proxy: Callable;
  apply: ProxyHandler<Callable>['apply'];
  construct: ProxyHandler<Callable>['construct'];
  set: ProxyHandler<Callable>['set'];
  has: ProxyHandler<Callable>['has'];
  private traps: Required<Pick<ProxyHandler<Callable>, Trap>> | undefined;

  constructor(readonly real: Callable) {
    this.proxy = new Proxy(real, this);
    const prototype = ownValue(real, 'prototype');
    if (isObject(prototype) && ownValue(prototype, 'constructor') === real)
      defineProperty(prototype, 'constructor', { value: this.proxy });
  }

  get original(): Callable {
    return this.proxy;
  }

  get(real: Callable, key: string | symbol, receiver: unknown): unknown {
    if (this.traps) return this.traps.get(real, key, receiver);
    if (key === STAND_IN) return this;
    const value: unknown = get(real, key, receiver);
    return receiver === this.proxy && isToString(key, value)
      ? (): string => withoutMarks(sourceOf(real))
      : value;
  }

  lendTo(traps: Required<Pick<ProxyHandler<Callable>, Trap>> | undefined): void {
    this.traps = traps;
    // Bound, so that they add no frame to the stack.
    this.apply = traps?.apply.bind(traps);
    this.construct = traps?.construct.bind(traps);
    this.set = traps?.set.bind(traps);
    this.has = traps?.has.bind(traps);
  }
}

type Trap = 'apply' | 'construct' | 'get' | 'set' | 'has';

/** One evaluation of a rewritten file. Its code calls these methods. */
export class Module {
  readonly functions: ModuleFunction[] = [];
  /** Stands for the module in calls: it is their receiver in a trace, under the module's name. */
  readonly actor: object;
  /** Of a real ES module: what it exports of its own, and whether it passes on others' too. */
  exports: readonly (readonly [name: string, read: () => unknown])[] = [];
  passesOn = false;

  constructor(readonly name: string) {
    modules.isInUse = true;
    this.actor = { [Symbol.toStringTag]: name };
    modules.byExports.set(this.actor, this);
  }

  declare(name: string, real: Callable, write: Cell['write'], mayBeHeld: boolean): void {
    if (!isFunction(real) || modules.functions.has(real)) return;
    const birth = mayBeHeld ? new BirthProxy(real) : undefined;
    const declared = new ModuleFunction(this, name, birth?.proxy ?? real, true, birth);
    // Nothing else assigns to the variable of a function that is only ever called.
    let value = real;
    if (birth) write(birth.proxy);
    else declared.slots.push({ read: () => value, write: (next) => write((value = next)) });
  }

  finish(
    exported: unknown,
    variables: readonly [name: string, read: Cell['read'], write: Cell['write']][],
    exports: Module['exports'],
    passesOn: boolean,
  ): void {
    quietly(() => {
      for (const [name, read, write] of variables) this.addSlot(name, { read, write });
      if (isObject(exported)) return this.noteExportsObject(exported);
      this.exports = exports;
      this.passesOn = passesOn;
      for (const value of exports.map(([, read]) => attempt(read)).filter(isObject))
        modules.byExportedValue.set(value, [this, ...(modules.byExportedValue.get(value) ?? [])]);
    });
  }

  closures(object: object, list: string, values: unknown[], assign: Closures['assign']): void {
    quietly(() => modules.closures.set(object, { list, values, assign }));
  }

  constructorFor(Class: Callable): Callable {
    return quietly(() => modules.functions.get(Class)?.handle) ?? Class;
  }

  private noteExportsObject(exported: object): void {
    // `module.exports = require('./other')` stays that other module.
    if (modules.byExports.has(exported)) return;
    modules.byExports.set(exported, this);
    if (!isPlainObject(exported)) return;
    const properties = exported as Record<string, unknown>;
    for (const key of Object.keys(exported)) {
      if (isFunction(attempt(() => ownValue(exported, key))))
        this.addSlot(key, {
          read: () => properties[key],
          write: (value) => (properties[key] = value),
        });
    }
  }

  private addSlot(name: string, slot: Cell): void {
    const value = unwrap(attempt(slot.read));
    if (!isFunction(value) || isRunnerMock(value)) return;
    const held = modules.functions.get(value) ?? new ModuleFunction(this, name, value, false);
    if (!held.birth) held.slots.push(slot);
  }
}

export function provideModuleRegistry(): void {
  const open = (name: string): Module => quietly(() => new Module(name));
  defineProperty(globalThis, MODULES_GLOBAL, { value: open, configurable: true });
}
