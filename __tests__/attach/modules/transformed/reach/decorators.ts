type Method = (...args: unknown[]) => unknown;
type Decorator = (descriptor: PropertyDescriptor, key: string) => PropertyDescriptor;

/** Does what a compiler does for a legacy decorator, so that the specs need no option for them. */
export function decorate(target: object, key: string, decorator: Decorator) {
  Object.defineProperty(target, key, decorator(Object.getOwnPropertyDescriptor(target, key)!, key));
}

export const timed: Decorator = (descriptor) => ({
  ...descriptor,
  value(...args: unknown[]) {
    return (descriptor.value as Method).apply(this, args);
  },
});

export const selfBinding: Decorator = (descriptor, key) => ({
  configurable: true,
  get() {
    const value = (descriptor.value as Method).bind(this);
    Object.defineProperty(this, key, { value, configurable: true, writable: true });
    return value;
  },
});

export const scheduled: Method[] = [];
export const nightly: Decorator = (descriptor) => (scheduled.push(descriptor.value), descriptor);
