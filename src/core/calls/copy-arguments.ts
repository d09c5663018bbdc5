import { chainOf, classesOf, isObject, type Callable } from '../../language/reflection';
import { hidesState } from '../../language/source/hidden-state';
import { builtInKindOf, isHostPrototype } from '../../language/source/kinds';

/**
 * Makes deep copies for `snapshotArgs`. `structuredClone` would drop prototypes, run getters and
 * throw on functions. A value is kept by reference if it cannot be copied faithfully, or if `keep`
 * returns true for it.
 */
export function copyArguments(
  args: readonly unknown[],
  keep: (value: object) => boolean,
): unknown[] {
  const copies = new Map<object, object>();
  const copy = (value: unknown): unknown => {
    if (!isObject(value) || typeof value === 'function' || keep(value)) return value;
    if (!copies.has(value)) copies.set(value, emptyCopyOf(value) ?? value);
    return copies.get(value);
  };
  const result = args.map(copy);
  // The map grows while this loop walks it, so deep nesting cannot overflow the stack.
  for (const [original, empty] of copies) if (original !== empty) fill(empty, original, copy);
  return result;
}

function emptyCopyOf(original: object): object | undefined {
  try {
    if (classesOf(original).some(hidesState)) return undefined;
    const copy = emptyBuiltInLike(original);
    return copy && (Object.setPrototypeOf(copy, Reflect.getPrototypeOf(original)) as object);
  } catch {
    // The value is a revoked Proxy, or only looks like a built-in object.
    return undefined;
  }
}

function emptyBuiltInLike(original: object): object | undefined {
  if (Array.isArray(original)) return [];
  const kind = builtInKindOf(original);
  if (ArrayBuffer.isView(original)) {
    const View = (globalThis as unknown as Record<string, new (buffer: ArrayBuffer) => object>)[
      kind
    ]!;
    return new View(
      new Uint8Array(original.buffer, original.byteOffset, original.byteLength).slice().buffer,
    );
  }
  switch (kind) {
    case 'Object':
      // Generators, iterators and host objects cannot be copied. They have no built-in class, so we
      // recognise them by their `Symbol.toStringTag`.
      return hasHostTag(original) ? undefined : {};
    case 'Map':
      return new Map(Map.prototype.entries.call(original));
    case 'Set':
      return new Set(Set.prototype.values.call(original));
    case 'Date':
      return new Date(Date.prototype.getTime.call(original));
    case 'RegExp':
      return new RegExp(original as RegExp);
    case 'ArrayBuffer':
      return ArrayBuffer.prototype.slice.call(original, 0);
    case 'Error':
      return hasHostTag(original) ? undefined : new Error();
    case 'Number':
    case 'String':
    case 'Boolean':
    case 'BigInt':
    case 'Symbol':
      return Object((globalThis[kind].prototype.valueOf as Callable).call(original)) as object;
    default:
      return undefined;
  }
}

function hasHostTag(object: object): boolean {
  const holder = chainOf(object).find((link) => Object.hasOwn(link, Symbol.toStringTag));
  return holder !== undefined && isHostPrototype(holder);
}

function fill(target: object, original: object, copy: (value: unknown) => unknown): void {
  if (ArrayBuffer.isView(original)) return;
  const kind = builtInKindOf(original);
  // Use the built-in methods, since a subclass may override them.
  if (kind === 'Map') {
    Map.prototype.clear.call(target);
    Map.prototype.forEach.call(original, (value, key) =>
      Map.prototype.set.call(target, copy(key), copy(value)),
    );
  } else if (kind === 'Set') {
    Set.prototype.clear.call(target);
    Set.prototype.forEach.call(original, (value) => Set.prototype.add.call(target, copy(value)));
  }
  for (const key of Reflect.ownKeys(original)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(original, key);
    if (!descriptor) continue;
    if ('value' in descriptor) descriptor.value = copy(descriptor.value);
    Reflect.defineProperty(target, key, descriptor);
  }
}
