/** Every prototype link and own descriptor in the chains of these objects. */
export function shapeOf(...objects) {
  const shape = [];
  for (const object of objects) {
    for (let link = object; link; link = Object.getPrototypeOf(link)) {
      shape.push(link);
      for (const key of Reflect.ownKeys(link)) {
        const { value, get, set, writable, enumerable, configurable } =
          Object.getOwnPropertyDescriptor(link, key);
        shape.push(key, value, get, set, writable, enumerable, configurable);
      }
    }
  }
  return shape;
}

/** By identity: the runner's equality takes a handle for the function behind it. */
export function isSameShape(a, b) {
  return a.length === b.length && a.every((part, index) => Object.is(part, b[index]));
}

/** Returns a check that the objects are again exactly as they are now. */
export function rememberShape(...objects) {
  const before = shapeOf(...objects);
  return () => isSameShape(before, shapeOf(...objects));
}
