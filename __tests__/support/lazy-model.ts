/**
 * Behaves as a model of a Prisma client does: each read makes the method anew, its descriptor always
 * says `undefined`, and a key that was once defined or assigned is read from the plain object for good.
 */
export function lazyModel(members) {
  const touched = new Set();
  const isMade = (key) => Object.hasOwn(members, key);
  const make = (value) => (typeof value === 'function' ? (...args) => value(...args) : value);
  return new Proxy(
    {},
    {
      get: (plain, key) => (isMade(key) && !touched.has(key) ? make(members[key]) : plain[key]),
      has: (plain, key) => key in plain || isMade(key),
      ownKeys: (plain) => [...new Set([...Object.keys(members), ...Reflect.ownKeys(plain)])],
      getOwnPropertyDescriptor: (plain, key) =>
        isMade(key)
          ? { writable: true, enumerable: true, configurable: true }
          : Reflect.getOwnPropertyDescriptor(plain, key),
      set: (plain, key, value) => !!touched.add(key) && Reflect.set(plain, key, value),
      defineProperty: (plain, key, descriptor) =>
        !!touched.add(key) && Reflect.defineProperty(plain, key, descriptor),
    },
  );
}
