import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import { Double } from './double';
import { DoublePart } from './double-part';
import type { MockOptions } from './mock-options';

const { get, has } = intrinsics;

export function doubleOfInterface(options: MockOptions<object>): object {
  const name = options.name ?? 'Mock';
  const storage = Object.create({ [name]: class {} }[name]!.prototype) as object;
  const proxy = new Proxy(storage, {
    get(target, key, receiver): unknown {
      if (!has(target, key)) quietly(() => part.grow(key));
      return get(target, key, receiver);
    },
  });
  const part = new DoublePart(new Double(proxy, options), proxy, storage, name, true);
  for (const key of options.methods ?? []) part.addMethod(key);
  return proxy;
}
