import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import type { Callable } from '../language/reflection';
import { unwrap } from '../language/stand-ins';
import { checkOptionType } from '../text/misuse';
import { singleLine } from '../text/print-value';
import { Double } from './double';
import { DoublePart } from './double-part';

const { get, has } = intrinsics;

interface Options {
  readonly name?: string;
  readonly strict?: boolean;
  readonly snapshotArgs?: boolean;
  readonly deep?: boolean;
}

export function doubleOfFunction(options: Options): Callable {
  const { name = 'stub', strict = false, snapshotArgs = false, deep = false } = options;
  checkOptionType('name', name, 'string');
  const double = new Double({ [Symbol.toStringTag]: name }, { strict, deep }, 'stub');
  const gate = double.add({
    key: name,
    access: 'value',
    owner: double.object,
    name: singleLine(name),
    below: deep ? { part: () => statics!, miss() {} } : undefined,
  });
  const handle = gate.proxy;
  const statics = deep ? new DoublePart(double, handle, unwrap(handle), name, true) : undefined;
  gate.snapshotsArgs = snapshotArgs;
  if (deep) giveInstancesMethods(double, handle, name);
  return handle;
}

/** Lets the instances of a deep double have any method. They share their methods, as a class's instances do. */
function giveInstancesMethods(double: Double, handle: Callable, name: string): void {
  const storage = Object.create(null) as object;
  const methods = new DoublePart(double, handle, storage, `${name}.prototype`, true);
  const parent = new Proxy(storage, {
    get(_, key, receiver): unknown {
      if (has(Object.prototype, key)) return get(Object.prototype, key, receiver);
      if (!has(storage, key)) quietly(() => methods.grow(key));
      return get(storage, key, receiver);
    },
  });
  Object.setPrototypeOf(handle.prototype, parent);
}
